// The whole page as the fragment of its address. Users keep these links, so version 1 must always be read:
// `#v1=` and then the page as JSON, in UTF-8 and base64url. Fields may be added, but none may change its meaning.

export const BLANK = {
  program: '',
  state: '',
  language: 'while',
  modules: /** @type {string[]} */ ([]),
  edited: '',
  semantics: 'sos',
  view: 'graph',
  /** The key of the outcome whose path is lit. */
  outcome: '',
  choices: /** @type {number[]} */ ([]),
  /** The inferences of the trees that the user has folded. */
  folded: /** @type {number[]} */ ([]),
  left: '',
  right: '',
  pre: '',
  post: '',
  /** Which of `total` and `strict` are asked for. */
  claims: /** @type {string[]} */ ([]),
  domain: 'intervals',
  /** What is said of an equivalence: its precondition, and the other flags of `equiv`. */
  given: '',
  observe: '',
  forall: '',
  assume: '',
  /** Which of `refines`, `only_finals` and `in_any_context` are asked for. */
    senses: /** @type {string[]} */ ([]),
  sheet: '',
  /** Which of `no_answers` and `show_locals` are asked for. */
  options: /** @type {string[]} */ ([]),
  /** A course's lang-spec and modules, each as its name and its text. */
  files: /** @type {[string, string][]} */ ([]),
};

/** @typedef {typeof BLANK} Page */

/** @param {Page} page */
export function encode(page) {
  const bytes = Array.from(new TextEncoder().encode(JSON.stringify(page)), (byte) => String.fromCharCode(byte));
  return `#v1=${btoa(bytes.join('')).replaceAll('+', '-').replaceAll('/', '_').replaceAll('=', '')}`;
}

/**
 * Anyone can write a link, so only known fields of the right type are taken.
 * @param {string} fragment
 * @returns {Page}
 */
export function decode(fragment) {
  const [, version, payload] = /^#v(\d+)=(.*)$/.exec(fragment) ?? [];
  if (version && version !== '1') throw new RangeError('This link was made by a newer whilst.');
  let given;
  try {
    const binary = atob(payload.replaceAll('-', '+').replaceAll('_', '/'));
    given = Object(JSON.parse(new TextDecoder().decode(Uint8Array.from(binary, (char) => char.charCodeAt(0)))));
  } catch (cause) {
    throw new SyntaxError('This link is damaged, or was cut short.', { cause });
  }
  const fields = Object.entries(BLANK).map(([name, blank]) => [name, fits(name, given[name]) ? given[name] : blank]);
  return /** @type {Page} */ (Object.fromEntries(fields));
}

/** @param {string} name @param {unknown} value */
function fits(name, value) {
    const areTexts = (/** @type {unknown} */ items) => Array.isArray(items) && items.every((item) => typeof item === 'string');
  if (['modules', 'claims', 'senses', 'options'].includes(name)) return areTexts(value);
  if (name === 'files') return Array.isArray(value) && value.every((file) => areTexts(file) && file.length === 2);
  if (name === 'choices' || name === 'folded') {
    return Array.isArray(value) && value.every((item) => Number.isSafeInteger(item) && item >= 0);
  }
  return typeof value === 'string';
}
