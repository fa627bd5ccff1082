// The gallery, the start state, and the language and module pickers.

import { byId, element, fill } from './dom.js';
import { page, update, watch } from './store.js';

/**
 * @typedef {object} Catalogue
 * @property {{ name: string, about: string, modules: string[] }[]} languages
 * @property {{ name: string, about: string }[]} modules
 * @property {Record<string, string>} sources
 * @property {{ group: string, title: string, page: Partial<import('./link.js').Page> }[]} samples
 * @property {Partial<import('./link.js').Page>} opening
 */

/** @param {Catalogue} catalogue */
export function startPickers(catalogue) {
  startGallery(catalogue);
  startModules(catalogue);
  const [state, language] = [byId('state', HTMLInputElement), byId('language', HTMLSelectElement)];
    const bundled = catalogue.languages.map(({ name, about }) => element('option', { title: about }, name));
  state.addEventListener('input', () => update({ state: state.value }));
  language.addEventListener('change', () => update({ language: language.value }));
  watch(() => {
    if (state.value !== page.state) state.value = page.state;
        const own = page.files.filter(isLangSpec).map(([name]) => name);
    if (language.length !== own.length + bundled.length || own.some((name, place) => language.options[place].value !== name)) {
      fill(language, ...own.map((name) => element('option', { value: name }, name)), ...bundled);
    }
    language.value = page.language;
  });
}

/** Only for sorting the pickers: the engine decides what a file is. @param {[string, string]} file */
function isLangSpec([, text]) {
  return /^\s*(extends|modules)\s*=/m.test(text);
}

/** @param {Catalogue} catalogue */
function startGallery({ samples }) {
  const gallery = byId('gallery', HTMLSelectElement);
  for (const label of new Set(samples.map(({ group }) => group))) {
    const options = samples.map(({ group, title }) => group === label && element('option', {}, title));
    gallery.append(element('optgroup', { label }, ...options));
  }
  const chosen = () => samples.find(({ title }) => title === gallery.value)?.page;
  gallery.addEventListener('change', () => {
    const sample = chosen();
    if (sample) update({ state: '', view: page.view === 'equiv' ? 'graph' : page.view, ...sample });
  });
  watch(() => {
    const { program = page.program, left = page.left, right = page.right } = chosen() ?? {};
    if (program !== page.program || left !== page.left || right !== page.right) gallery.value = '';
  });
}

/** @param {Catalogue} catalogue */
function startModules({ languages, modules }) {
    const offer = (/** @type {{ name: string, about: string }} */ { name, about }) => {
    const box = element('input', { type: 'checkbox', id: `with-${name}`, value: name });
    byId('modules').append(element('label', { title: about }, box, ` ${name}`));
    box.addEventListener('change', () => {
      const others = page.modules.filter((other) => other !== name);
      update({ modules: box.checked ? [...others, name] : others });
    });
    return box;
  };
  /** @type {HTMLInputElement[]} */
  let boxes = [];
  watch(() => {
    const own = page.files.filter((file) => !isLangSpec(file)).map(([name]) => ({ name, about: 'One of the course’s modules' }));
    const all = [...own, ...modules];
    if (all.length !== boxes.length || all.some(({ name }, place) => boxes[place].value !== name)) {
      fill(byId('modules'));
      boxes = all.map(offer);
    }
    const included = languages.find(({ name }) => name === page.language)?.modules ?? [];
    for (const box of boxes) {
      box.checked = included.includes(box.value) || page.modules.includes(box.value);
      box.disabled = included.includes(box.value) && !page.modules.includes(box.value);
    }
    const added = [...page.modules, ...(page.edited.trim() ? ['your own (under Rules)'] : [])];
    byId('module-summary').textContent = added.join(', ') || 'none added';
  });
}
