// One NS derivation tree for each final state.

import { Channel } from './ask.js';
import { byId, element, fill, legend, math, prose } from './dom.js';
import { proof } from './proof.js';
import { page, running, update, watch } from './store.js';
import { isShown } from './tabs.js';

/**
 * @typedef {object} Trees
 * @property {{ key: string, state: import('./dom.js').Spans, root: number }[]} trees
 * @property {import('./proof.js').Inference[]} inferences
 * @property {import('./dom.js').Legend} legend
 * @property {string[]} notes
 * @property {string | null} limit
 */

export function startTrees() {
  const body = byId('trees-body');
  const question = () => ({ ask: 'trees', ...running() });
  /** @type {import('./ask.js').Reply<Trees> | null} */
  let latest = null;
  let [folded, chosen] = [new Set(page.folded), ''];

  /** @type {Channel<Trees>} */
  const channel = new Channel(body, (reply) => {
    latest = reply;
    draw();
  });

  function draw() {
    [folded, chosen] = [new Set(page.folded), page.outcome];
    if (!latest?.answer) return fill(body, latest && channel.refusal(latest));
    const { trees, inferences, legend: names, notes, limit } = latest.answer;
    const figures = trees.map(({ key, state, root }) => {
      const tree = proof(inferences, root, folded, () => update({ folded: [...folded] }));
      return element(
        'div',
        { class: key === chosen ? 'tree chosen' : 'tree' },
        element('h3', {}, 'To ', math(state)),
        tree,
      );
    });
    const said = notes.map((note) => element('p', {}, ...prose(note)));
    fill(body, channel.incomplete(limit), ...said, ...figures, legend(names));
    body.querySelector('.chosen')?.scrollIntoView({ block: 'nearest' });
  }

  byId('trees-tools').append(channel.downloads('tree', ['svg', 'latex'], question));
  watch(() => {
    channel.want(isShown('trees') ? question() : null);
    if (chosen !== page.outcome || String([...folded]) !== String([...new Set(page.folded)])) draw();
  });
}
