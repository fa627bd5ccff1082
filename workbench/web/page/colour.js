// Tells keywords, comments, texts and rules apart, by what the loaded grammar says of them.

import { Channel } from './ask.js';
import { element } from './dom.js';
import { inLanguage, page, watch } from './store.js';

/** @typedef {{ keywords: string[], anyCase: boolean, quote: string, line: string[], block: [string, string][] }} Lexicon */
/** @typedef {'program' | 'rules' | 'derivation'} Kind */

/** @type {Lexicon} */
let lexicon = { keywords: [], anyCase: true, quote: '"', line: [], block: [] };
/** @type {(() => void)[]} */
const painters = [];

/** @param {() => void} painter Called whenever the grammar has changed. */
export function whenRecoloured(painter) {
  painters.push(painter);
}

export function startColours() {
  // While a module is half written, the last grammar that loaded stays.
  /** @type {Channel<Lexicon>} */
  const channel = new Channel(element('div', {}), ({ answer }) => {
    lexicon = answer ?? lexicon;
    for (const painter of painters) painter();
  });
  watch(() => channel.want({ ask: 'lexicon', ...inLanguage(), program: /^\s*(\/\/|#) *whilst:.*/.exec(page.program)?.[0] ?? '' }));
}

/** @param {string} text */
function escaped(text) {
  return text.replace(/[\\^$.*+?()[\]{}|/]/g, '\\$&');
}

const RULE = String.raw`\[[\p{L}][\p{L}\p{N}_^, -]*\]`;
const SIGNS = String.raw`-{3,}|─{3,}|\|->|=>|->|\|-|[→⇒↦⊢⊸]`;

/** What is looked for, in order, by the name of its colour. @param {Kind} kind */
function patterns(kind) {
  const quote = escaped(lexicon.quote);
  const blocks = lexicon.block.map(([open, close]) => `${escaped(open)}[^]*?(?:${escaped(close)}|(?![^]))`);
  const comments = [...lexicon.line.map((start) => `${escaped(start)}.*`), ...blocks, '(?!)'];
  const text = `${quote}(?:\\\\.|[^${quote}\\\\\\n])*${quote}`;
  if (kind === 'program') return { comment: comments.join('|'), text };
  if (kind === 'derivation') return { comment: '//.*', rule: `(?<![\\p{L}\\p{N}])${RULE}`, sign: SIGNS };
  return {
    comment: '^[ \\t]*#.*|//.*',
    key: String.raw`^\[\[[a-z-]+\]\]|^\[[a-z-]+\](?=[ \t]*$)|^[a-z.-]+(?= = ["'[\dtf])`,
    text: '(?<=^(?:name|about|noun|message|reason) = )".*"',
    rule: `^[ \\t]*${RULE}`,
    sign: SIGNS,
  };
}

/**
 * The colour of each UTF-16 unit of a text.
 * @param {string} text
 * @param {Kind} kind
 * @returns {string[]}
 */
export function colours(text, kind) {
  const groups = Object.entries(patterns(kind)).map(([name, pattern]) => `(?<${name}>${pattern})`);
  const token = new RegExp([...groups, String.raw`(?<word>[\p{L}_][\p{L}\p{N}_']*)`].join('|'), 'gmu');
  const fold = (/** @type {string} */ word) => (lexicon.anyCase && kind === 'program' ? word.toLowerCase() : word);
  const [keywords, found] = [new Set(lexicon.keywords.map(fold)), Array(text.length).fill('')];
  for (const { 0: piece, index, groups: named } of text.matchAll(token)) {
    const [name] = Object.entries(named ?? {}).find(([, value]) => value !== undefined) ?? [''];
    // Keywords are contextual: one that is assigned to is a variable.
    const isKeyword = keywords.has(fold(piece)) && piece.length > 1 && !/^\s*:=/.test(text.substring(index + piece.length, index + piece.length + 8));
    found.fill(name !== 'word' ? name : isKeyword ? 'keyword' : '', index, index + piece.length);
  }
  return found;
}
