// A derivation sequence that the user builds, one chosen step at a time.

import { Channel } from './ask.js';
import { button, byId, callout, count, element, fill, legend, math, reasons } from './dom.js';
import { proof } from './proof.js';
import { page, running, update, watch } from './store.js';
import { isShown } from './tabs.js';

/** @typedef {{ rules: string[], configuration: import('./dom.js').Spans, derivation?: number | null }} Step */
/**
 * @typedef {object} Steps
 * @property {import('./dom.js').Spans} start
 * @property {Step[]} taken
 * @property {Step[]} next
 * @property {number} possible
 * @property {'open' | 'final' | 'stuck'} ending
 * @property {string[]} why
 * @property {number | null} repeats
 * @property {import('./proof.js').Inference[]} inferences
 * @property {import('./dom.js').Legend} legend
 * @property {string | null} limit
 */

export function startStepper() {
  const [body, back, restart] = [
    byId('steps-body'),
    byId('back', HTMLButtonElement),
    byId('restart', HTMLButtonElement),
  ];
  const question = () => ({ ask: 'steps', ...running(), choices: page.choices });

  /** @type {Channel<Steps>} */
  const channel = new Channel(body, (reply) => {
    const steps = reply.answer;
    const [focused, isAtStart] = [document.activeElement, !steps?.taken.length];
    const losesFocus = body.contains(focused) || (isAtStart && (focused === back || focused === restart));
    back.disabled = restart.disabled = isAtStart;
    if (!steps) return fill(body, channel.refusal(reply));
    const ahead = element('div', {}, channel.incomplete(steps.limit), ...outlook(steps));
    fill(body, sequence(steps), ahead, legend(steps.legend));
    // Enter, again and again, then walks on.
    if (losesFocus) (ahead.querySelector('button') ?? back).focus();
    if (steps.taken.length > 0 && body.scrollHeight > body.clientHeight) ahead.scrollIntoView({ block: 'nearest' });
    // A link may hold more choices than can be taken.
    if (steps.taken.length < page.choices.length) update({ choices: page.choices.slice(0, steps.taken.length) });
  });

  back.addEventListener('click', () => update({ choices: page.choices.slice(0, -1) }));
  restart.addEventListener('click', () => update({ choices: [] }));
  byId('steps-tools').append(channel.downloads('steps', ['latex'], question));
  watch(() => channel.want(isShown('steps') ? question() : null));
}

/** @param {number} number @param {Step} step */
function row(number, { rules, configuration }) {
  const named = rules.length > 8 ? [...rules.slice(0, 3), '…', ...rules.slice(-3)] : rules;
  return [
    element('span', { class: 'number' }, String(number)),
    element('span', { class: 'arrow' }, number > 0 && '⇒'),
    math(configuration),
    element(
      'span',
      { class: 'rules' },
      ...named.flatMap((rule, index) => [index > 0 && ', ', element('span', {}, rule)]),
    ),
  ];
}

/** Each step opens to show its derivation. The latest is open. @param {Steps} steps */
function sequence({ start, taken, inferences }) {
  const items = taken.map((step, index) => {
    const summary = element(
      'summary',
      { class: 'step', title: 'Show or hide its derivation' },
      ...row(index + 1, step),
    );
    const details = element('details', {}, summary);
    const draw = () => {
      const tree = typeof step.derivation === 'number' && proof(inferences, step.derivation, new Set());
      if (details.childNodes.length === 1) details.append(tree || 'Go back towards this step to see its derivation.');
    };
    details.addEventListener('toggle', draw, { once: true });
    details.open = index === taken.length - 1 && typeof step.derivation === 'number';
    if (details.open) draw();
    return element('li', {}, details);
  });
  const first = element('li', { class: 'step' }, ...row(0, { rules: [], configuration: start }));
  return element('ol', { class: 'sequence' }, first, ...items);
}

/** @param {Steps} steps */
function outlook({ taken, next, possible, ending, why, repeats, limit }) {
  const after = `after ${count(taken.length, 'step')}.`;
  if (ending === 'final') return [callout('good', element('strong', {}, 'Final'), ` ${after}`)];
  if (ending === 'stuck') return [callout('bad', element('strong', {}, 'Stuck'), ` ${after}`, reasons(why))];
  const options = next.map((step, choice) => {
    const choose = () => update({ choices: [...page.choices.slice(0, taken.length), choice] });
    return element('li', {}, button({ class: 'step' }, choose, ...row(taken.length + 1, step)));
  });
  const listed = next.length < possible ? `; the first ${next.length} are listed` : '';
  return [
    repeats !== null && callout('doubt', element('strong', {}, 'A cycle: '), `this is configuration ${repeats} again.`),
    element('h3', {}, `${count(possible, 'possible step')}${limit ? ' found so far' : ''}${listed}`),
    element('ul', { class: 'options' }, ...options),
  ];
}
