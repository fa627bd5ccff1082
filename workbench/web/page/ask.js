// Puts questions to the engine, and drops those that the page no longer wants.

import { announce, button, callout, element } from './dom.js';
import { send } from './engine.js';

/**
 * @typedef {object} Notice
 * @property {string | null} field
 * @property {[number, number] | null} position A line and a column, from 1.
 * @property {boolean} warning
 * @property {string} text
 */
/**
 * @template Answer
 * @typedef {{ answer: Answer | null, notices: Notice[], stopped: string | null }} Reply
 */
/** @typedef {{ ask: string } & Record<string, unknown>} Question */

/** How long typing must pause, in milliseconds. */
const PAUSE = 120;
/** @type {Record<string, string>} */
const PLACES = {
  program: 'the program',
  other: 'the program on the right',
  state: 'the start state',
  pre: 'the precondition',
  post: 'the postcondition',
    sheet: 'the derivation',
  assume: 'what is assumed',
  edited: 'your module, under Rules',
};

/**
 * A failure to reach the engine comes back as an error among the notices.
 * @template Answer
 * @param {Question} question
 * @param {AbortSignal} [signal]
 * @returns {Promise<Reply<Answer>>}
 */
export async function ask(question, signal) {
    const reply = await send(question, signal);
  if (!('failure' in reply)) return reply;
  return { answer: null, stopped: null, notices: [{ field: null, position: null, warning: false, text: reply.failure }] };
}

/**
 * One view's line to the engine. Only the reply to its latest question is shown.
 * @template Answer
 */
export class Channel {
  /** @type {Question | null} */
  #question = null;
  #controller = new AbortController();
  #isPatient = false;
  #region;
  #show;

  /** @param {HTMLElement} region Marked busy while it is out of date. @param {(reply: Reply<Answer>) => void} show */
  constructor(region, show) {
    this.#region = region;
    this.#show = show;
  }

  /** Asks, unless that is already the question. `null` drops what is under way. @param {Question | null} question */
  want(question) {
    const isBusy = this.#region.ariaBusy === 'true';
    if (question ? JSON.stringify(question) === JSON.stringify(this.#question) : !isBusy) return;
    this.#question = question;
    this.#send(false);
  }

  /** Asks again whatever was asked before, with the full limits. @param {Question} question */
  insist(question) {
    this.#question = question;
    this.#send(true);
  }

  /** @param {boolean} patient */
  async #send(patient) {
    this.#controller.abort();
    this.#controller = new AbortController();
    const [question, { signal }] = [this.#question, this.#controller];
    this.#region.ariaBusy = String(question !== null);
    if (!question) return;
    this.#isPatient = patient;
    if (document.activeElement?.matches('textarea, input:not([type])')) await new Promise((done) => setTimeout(done, PAUSE));
    /** @type {Reply<Answer>} */
    const reply = await ask({ ...question, patient }, signal);
    if (signal.aborted) return;
    this.#region.ariaBusy = 'false';
    this.#show(reply);
  }

  /** Says that a limit was reached, if one was, and offers the full limits. @param {string | null} limit */
  incomplete(limit) {
    const longer = !this.#isPatient && button({ class: 'longer' }, () => this.#send(true), 'Search longer');
    return limit ? callout('doubt', element('strong', {}, 'Incomplete: '), `${limit}.`, longer) : null;
  }

  /** Says why there is no answer. @param {Reply<Answer>} reply */
  refusal({ stopped, notices }) {
    const error = notices.find((notice) => !notice.warning);
    const marked = error?.field && callout('bad', `No answer: there is an error in ${PLACES[error.field]}.`);
    return this.incomplete(stopped) ?? (marked || element('pre', { class: 'callout bad' }, error?.text));
  }

  /** Buttons that save the view as files. @param {string} name @param {Format[]} formats @param {() => Question} question */
  downloads(name, formats, question) {
    const save = (/** @type {Format} */ format) => download(name, format, { ...question(), patient: this.#isPatient });
    const offer = (/** @type {Format} */ format) =>
      button({ id: `save-${name}-${format}` }, () => save(format), `Save ${FORMATS[format].label}`);
    return element('span', { class: 'downloads' }, ...formats.map(offer));
  }
}

const FORMATS = {
  svg: { label: 'SVG', ending: 'svg', type: 'image/svg+xml' },
  latex: { label: 'LaTeX', ending: 'tex', type: 'application/x-tex' },
  dot: { label: 'DOT', ending: 'dot', type: 'text/vnd.graphviz' },
};

/** @typedef {keyof typeof FORMATS} Format */

/** @param {string} name @param {Format} format @param {Question} question */
async function download(name, format, question) {
  /** @type {Reply<{ text: string }>} */
  const reply = await ask({ ...question, format });
  if (!reply.answer) return announce(`Nothing to save. ${summary(reply)}`);
  const { ending, type } = FORMATS[format];
  const address = URL.createObjectURL(new Blob([reply.answer.text], { type }));
  element('a', { href: address, download: `${name}.${ending}` }).click();
  setTimeout(() => URL.revokeObjectURL(address), 60_000);
}

/** Why there is no answer, in one line. @param {Reply<unknown>} reply */
export function summary({ stopped, notices }) {
  return stopped ? `Incomplete: ${stopped}.` : notices[0].text.split('\n')[0];
}
