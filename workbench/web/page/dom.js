// Builds elements. Text only ever becomes text nodes, so nothing that a user wrote can become markup.

/** @typedef {Node | string | null | undefined | false} Child */
/** @typedef {['plain' | 'keyword' | 'meta' | 'subscript', string][]} Spans */
/** @typedef {[Spans, Spans][]} Legend */

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, string>} attributes
 * @param {Child[]} children
 */
export function element(tag, attributes, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  fill(made, ...children);
  return made;
}

/** @param {Element} parent @param {Child[]} children */
export function fill(parent, ...children) {
  parent.replaceChildren(...children.flatMap((child) => (child ? [child] : [])));
}

/**
 * @template {HTMLElement} [Kind=HTMLElement]
 * @param {string} id
 * @param {new () => Kind} [kind]
 */
export function byId(id, kind) {
  const found = document.getElementById(id);
  if (!(found instanceof (kind ?? HTMLElement))) throw new TypeError(`the page has no suitable #${id}`);
  return /** @type {Kind} */ (found);
}

/** @param {Record<string, string>} attributes @param {() => void} action @param {Child[]} children */
export function button(attributes, action, ...children) {
  const made = element('button', { type: 'button', ...attributes }, ...children);
  made.addEventListener('click', action);
  return made;
}

/** @param {'good' | 'bad' | 'doubt' | 'plain'} tone @param {Child[]} children */
export function callout(tone, ...children) {
  return element('div', { class: `callout ${tone}` }, ...children);
}

/** In phrases, so that lines break after a separator or before a keyword or arrow. @param {Spans} spans */
export function math(spans) {
  const tags = /** @type {const} */ ({ keyword: 'b', meta: 'i', subscript: 'sub' });
  const made = element('span', { class: 'math' });
  let [phrase, before] = [made.appendChild(element('span', {})), ''];
  for (const [style, run] of spans) {
    for (const text of run.split(/(?<=[,;] )|(?<= )(?=[→⇒])/)) {
      const isBreak = /[,;] $/.test(before) || (before.endsWith(' ') && (style === 'keyword' || /^[→⇒]/.test(text)));
      if (isBreak) phrase = made.appendChild(element('span', {}));
      phrase.append(style === 'plain' ? text : element(tags[style], {}, text));
      before = text;
    }
  }
  return made;
}

/** A sentence in which backquotes enclose code. @param {string} text */
export function prose(text) {
  return text.split('`').map((part, index) => (index % 2 ? element('code', {}, part) : part));
}

/** @param {string[]} why */
export function reasons(why) {
  return why.length > 0 && element('ul', { class: 'reasons' }, ...why.map((text) => element('li', {}, ...prose(text))));
}

/** @param {Legend} entries */
export function legend(entries) {
  const rows = entries.flatMap(([name, meaning]) => [element('dt', {}, math(name)), element('dd', {}, math(meaning))]);
  return rows.length > 0 && element('div', {}, element('h3', {}, 'where'), element('dl', { class: 'legend' }, ...rows));
}

/** @param {number} number @param {string} noun */
export function count(number, noun) {
  return `${number.toLocaleString('en')} ${noun}${number === 1 ? '' : 's'}`;
}

/** A passing message in the header. @param {string} text */
export function announce(text) {
  byId('status').textContent = text;
}
