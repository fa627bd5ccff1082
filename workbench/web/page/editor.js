// A textarea that is tied to a field of the page. A copy of its text lies under it, with colours, line numbers and errors.

import { colours, whenRecoloured } from './colour.js';
import { byId, element, fill } from './dom.js';
import { page, update, watch } from './store.js';

/** @typedef {import('./ask.js').Notice} Notice */

/** A longer text is not coloured, so that typing stays quick. */
const MAX_COLOURED = 40_000;

export class Editor {
  #area;
  #copy = element('pre', { class: 'marks', 'aria-hidden': 'true' });
  #notices;
  /** @type {import('./colour.js').Kind} */
  #kind;
  /** @type {Notice[]} */
  #marked = [];
  /** @type {number[]} */
  #wrongLines = [];

  /** @param {'program' | 'left' | 'right' | 'edited' | 'sheet'} field Also the id of its textarea. */
  constructor(field) {
    const area = byId(field, HTMLTextAreaElement);
    const frame = element('div', { class: 'editor' }, this.#copy);
    this.#area = area;
    this.#kind = field === 'edited' ? 'rules' : field === 'sheet' ? 'derivation' : 'program';
    this.#notices = element('div', { id: `${field}-notices`, 'aria-live': 'polite' });
    area.replaceWith(frame, this.#notices);
    frame.append(area);
    Object.assign(area, { spellcheck: false, autocapitalize: 'off' });
    area.setAttribute('aria-describedby', this.#notices.id);
    area.addEventListener('scroll', () => this.#align());
    area.addEventListener('input', () => {
      this.#unmark();
      update({ [field]: area.value });
    });
    watch(() => {
      // A textarea keeps no carriage return.
      if (area.value === page[field].replace(/\r\n?/g, '\n')) return;
      area.value = page[field];
      this.#unmark();
    });
    whenRecoloured(() => this.#paint());
    this.#paint();
  }

  /** @param {Notice[]} notices @param {string} field What the question called this text. @param {number[]} wrongLines */
  mark(notices, field, wrongLines = []) {
    [this.#marked, this.#wrongLines] = [notices.filter((notice) => notice.field === field), wrongLines];
    this.#paint();
    showNotices(this.#area, this.#notices, this.#marked);
  }

  #unmark() {
    [this.#marked, this.#wrongLines] = [[], []];
    this.#paint();
  }

  #paint() {
    const text = this.#area.value;
    const all = text.length <= MAX_COLOURED ? colours(text, this.#kind) : [];
    const lines = document.createDocumentFragment();
    let start = 0;
    text.split('\n').forEach((line, index) => {
      const part = (/** @type {number} */ from, /** @type {number} */ to) => spans(line.slice(from, to), all.slice(start + from, start + to));
      const notice = this.#marked.find(({ position }) => position?.[0] === index + 1);
      const [from, to] = notice?.position ? tokenAt(line, notice.position[1]) : [line.length, line.length];
      const mark = notice && element('mark', { class: tone(notice) }, ...(to > from ? part(from, to) : [' ']));
      lines.append(element('div', this.#wrongLines.includes(index + 1) ? { class: 'bad' } : {}, ...part(0, from), mark, ...part(to, line.length)));
      start += line.length + 1;
    });
    fill(this.#copy, lines);
    this.#align();
  }

  #align() {
    this.#copy.scrollTo(this.#area.scrollLeft, this.#area.scrollTop);
  }
}

/** @param {string} text @param {string[]} colours Of each unit. */
function spans(text, colours) {
  const made = [];
  for (let from = 0, to = 1; from < text.length; to++) {
    if (to < text.length && colours[to] === colours[from]) continue;
    made.push(colours[from] ? element('span', { class: `is-${colours[from]}` }, text.slice(from, to)) : text.slice(from, to));
    from = to;
  }
  return made;
}

/** @param {HTMLElement} control @param {HTMLElement} region @param {Notice[]} notices */
export function showNotices(control, region, notices) {
  control.ariaInvalid = String(notices.some((notice) => !notice.warning));
  fill(region, ...notices.map((notice) => element('pre', { class: `callout ${tone(notice)}` }, brief(notice))));
}

/** @param {Notice} notice */
function tone(notice) {
  return notice.warning ? 'doubt' : 'bad';
}

/** The mark takes the place of the quoted line and its caret. @param {Notice} notice */
function brief({ text, position }) {
  if (!position) return text;
  const [title, ...rest] = text.split('\n');
  const help = rest.filter((line) => !/^\s*(-->|\d*\s*\|)/.test(line)).map((line) => line.replace(/^\s*= /, ''));
  return [title.replace(':', ` at ${position.join(':')}:`), ...help].join('\n');
}

/** Where the word or sign at a column starts and ends. @param {string} line @param {number} column */
function tokenAt(line, column) {
  const from = [...line].slice(0, column - 1).join('').length;
  return [from, from + (/^([\p{L}\p{N}_]+|.)/u.exec(line.slice(from))?.[0].length ?? 0)];
}
