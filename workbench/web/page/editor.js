// A textarea that is tied to a field of the page, and marks errors where they are.

import { byId, element, fill } from './dom.js';
import { page, update, watch } from './store.js';

/** @typedef {import('./ask.js').Notice} Notice */

export class Editor {
  #area;
  #marks = element('pre', { class: 'marks', 'aria-hidden': 'true' });
  #notices;

  /** @param {'program' | 'left' | 'right' | 'edited'} field Also the id of its textarea. */
  constructor(field) {
    const area = byId(field, HTMLTextAreaElement);
    const frame = element('div', { class: 'editor' }, this.#marks);
    this.#area = area;
    this.#notices = element('div', { id: `${field}-notices`, 'aria-live': 'polite' });
    area.replaceWith(frame, this.#notices);
    frame.append(area);
    Object.assign(area, { spellcheck: false, autocapitalize: 'off' });
    area.setAttribute('aria-describedby', this.#notices.id);
    area.addEventListener('scroll', () => this.#align());
    area.addEventListener('input', () => {
      fill(this.#marks);
      update({ [field]: area.value });
    });
    watch(() => {
      if (area.value !== page[field]) area.value = page[field];
    });
  }

  /** @param {Notice[]} notices @param {string} field What the question called this text. */
  mark(notices, field) {
    const own = notices.filter((notice) => notice.field === field);
    const lines = this.#area.value.split('\n').map((line, index) => {
      const notice = own.find(({ position }) => position?.[0] === index + 1);
      return notice?.position ? marked(line, notice.position[1], tone(notice)) : [line];
    });
    fill(this.#marks);
    for (const line of lines) this.#marks.append(...line, '\n');
    this.#marks.append('\n\n');
    this.#align();
    showNotices(this.#area, this.#notices, own);
  }

  #align() {
    this.#marks.scrollTop = this.#area.scrollTop;
  }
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

/** Marks the word or sign at a column. @param {string} line @param {number} column @param {string} tone */
function marked(line, column, tone) {
  const before = [...line].slice(0, column - 1).join('');
  const [token] = /^([\p{L}\p{N}_]+|.)/u.exec(line.slice(before.length)) ?? [' '];
  return [before, element('mark', { class: tone }, token), line.slice(before.length + token.length)];
}
