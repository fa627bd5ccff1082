// The one copy of what the page holds. Controls change it, and views follow it.

import { BLANK } from './link.js';

/** @typedef {import('./link.js').Page} Page */

/** @type {Readonly<Page>} */
export let page = BLANK;

/** @type {(() => void)[]} */
const watchers = [];

/** @param {() => void} watcher */
export function watch(watcher) {
  watchers.push(watcher);
}

/** @param {Partial<Page>} changes */
export function update(changes) {
  // A place in one program's steps or trees means nothing in another's.
  const isNew = ['program', 'state', 'language', 'modules', 'edited'].some((name) => name in changes);
  page = { ...page, ...(isNew && { outcome: '', choices: [], folded: [] }), ...changes };
  for (const watcher of watchers) watcher();
}

/** The part of a question that says which language is meant. */
export function inLanguage() {
  return { language: page.language, modules: page.modules, edited: page.edited, files: page.files };
}

/** The part of a question that says what is run. */
export function running() {
  return { ...inLanguage(), program: page.program, state: page.state, show_locals: page.options.includes('show_locals') };
}

/** @param {'no_answers' | 'show_locals'} option @param {boolean} isOn */
export function setOption(option, isOn) {
  update({ options: [...page.options.filter((other) => other !== option), ...(isOn ? [option] : [])] });
}
