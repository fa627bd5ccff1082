// What the program can do, kept up to date as it is typed. This view also marks errors in the program and its state.

import { Channel } from './ask.js';
import { button, byId, count, element, fill, prose, reasons } from './dom.js';
import { Editor, showNotices } from './editor.js';
import { page, running, setOption, update, watch } from './store.js';

/** @typedef {{ count: number, first: { key: string, state: string, rest: string | null, output: string | null }[] }} States */
/**
 * @typedef {object} Outcomes
 * @property {string} language
 * @property {States} finals
 * @property {States} stuckStates
 * @property {boolean | null} stuck
 * @property {boolean | null} loops
 * @property {string[]} why
 * @property {string | null} whyState
 * @property {string[]} proof How more is known than the search has shown.
  * @property {boolean} infinite
 * @property {boolean} hidesAll Every variable is a local of the outermost block.
 * @property {string | null} limit
 */

/** How many are listed of infinitely many states. */
const FEW = 8;

const isNatural = () => page.semantics === 'ns';

/** @param {Editor} moduleEditor */
export function startOutcomes(moduleEditor) {
  const [region, editor] = [byId('outcomes'), new Editor('program')];
  /** @type {Channel<Outcomes>} */
  const channel = new Channel(region, (reply) => {
    const { answer, notices } = reply;
    editor.mark(notices, 'program');
    moduleEditor.mark(notices, 'edited');
    showNotices(
      byId('state'),
      byId('state-notices'),
      notices.filter(({ field }) => field === 'state'),
    );
    fill(region, ...(answer ? [channel.incomplete(answer.limit), ...describe(answer)] : [channel.refusal(reply)]));
    press();
  });
  const press = () => {
    for (const chip of region.querySelectorAll('.outcome')) {
      chip.ariaPressed = String(chip.getAttribute('data-key') === page.outcome);
    }
  };
  for (const semantics of ['sos', 'ns']) {
    byId(`semantics-${semantics}`).addEventListener('change', () => update({ semantics }));
  }
  watch(() => {
    const ask = isNatural() ? 'ns' : 'sos';
    byId(`semantics-${ask}`, HTMLInputElement).checked = true;
    channel.want({ ask, ...running() });
    press();
  });
}

/** @param {Outcomes} outcomes */
function describe({ language, finals, stuckStates, stuck, loops, why, whyState, proof, infinite, hidesAll, limit }) {
  const soFar = limit ? ' so far' : '';
  const say = (/** @type {string} */ text) => element('p', {}, text);
  const none = isNatural() && !limit ? 'No derivation.' : `No final state${soFar}.`;
  const some = `${count(finals.count, 'final state')}${soFar}:`;
  const ends = [
        language !== page.language &&
      !page.files.some(([name]) => name === page.language) && element('p', { class: 'quiet' }, `In the language ${language}, not the one picked.`),
    say(infinite ? 'Infinitely many final states, such as:' : finals.count ? some : none),
    ...list('final', infinite ? { count: FEW, first: finals.first.slice(0, FEW) } : finals),
        locals(hidesAll),
    ...proof.map((line) => element('p', { class: 'quiet' }, ...prose(line))),
  ];
  if (isNatural()) {
    return [...ends, reasons(why), element('p', { class: 'quiet' }, 'NS cannot say whether it gets stuck or loops.')];
  }
  const known = (/** @type {boolean | null} */ can, /** @type {string} */ what, /** @type {string} */ how) =>
    say(can === null ? `Unknown whether it can ${what}.` : can ? `It can ${what}${how}` : `It cannot ${what}.`);
  return [
    ...ends,
    known(stuck, 'get stuck', `, in ${count(stuckStates.count, 'state')}${soFar}:`),
    ...list('stuck', stuckStates),
    stuckStates.count > 1 && why.length > 0 && element('p', { class: 'quiet' }, `In ${whyState} that is because of`),
    reasons(why),
    known(loops, 'loop', proof.length ? ' for ever.' : ' for ever:'),
    loops && !proof.length && chip('cycle', 'cycle', 'a cycle'),
  ];
}

/** @param {boolean} areHidden */
function locals(areHidden) {
  const isAsked = page.options.includes('show_locals');
  const text = isAsked ? 'The variables of an outermost block are shown too. ' : 'The whole program is one block, whose variables are gone once it ends. ';
  const turn = button({ id: 'show-locals' }, () => setOption('show_locals', !isAsked), isAsked ? 'Hide them' : 'Show them');
  return (areHidden || isAsked) && element('p', { class: 'quiet' }, text, turn);
}

/** @param {string} kind @param {States} states */
function list(kind, { count: all, first }) {
    const items = first.map(({ key, state, rest, output }) =>
    element('li', output ? { class: 'printed' } : {}, output && element('pre', { 'aria-label': 'Output' }, output), chip(kind, key, rest ?? state)),
  );
  return [
    all > 0 && element('ul', { class: 'outcomes' }, ...items),
    all > first.length && element('p', { class: 'quiet' }, `The first ${first.length} are listed.`),
  ];
}

/** @param {string} kind @param {string} key @param {string} text */
function chip(kind, key, text) {
  const [view, title] = isNatural() ? ['trees', 'Show its derivation'] : ['graph', 'Light a path to it'];
  const choose = () => update({ outcome: page.outcome === key && page.view === view ? '' : key, view });
  return button({ class: `outcome ${kind}`, 'data-key': key, title }, choose, text);
}
