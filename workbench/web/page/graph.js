// The configuration graph, with a path to the chosen outcome lit.

import { Channel, ask, summary } from './ask.js';
import { announce, button, byId, callout, element, fill } from './dom.js';
import { page, running, update, watch } from './store.js';
import { isShown } from './tabs.js';
import { Viewport } from './viewport.js';

/**
 * @typedef {object} Graph
 * @property {string} svg
 * @property {Record<string, { nodes: number[], edges: number[] }>} paths
 * @property {string | null} omission
 * @property {string | null} limit
 */

export function startGraph() {
  const viewport = new Viewport(byId('graph-picture'), byId('graph-tools'));
  const question = () => ({ ask: 'graph', ...running() });
  /** @type {Graph | null} */
  let graph = null;
  let [lit, search] = ['', new AbortController()];

  /** @type {Channel<Graph>} */
  const channel = new Channel(byId('graph'), (reply) => {
    graph = reply.answer;
    const notes = graph && [channel.incomplete(graph.limit), graph.omission && callout('plain', graph.omission)];
    fill(byId('graph-notes'), ...(notes ?? [channel.refusal(reply)]));
    viewport.show(graph?.svg);
    light();
  });

  function light() {
    lit = page.outcome;
    search.abort();
    const path = graph && Object.hasOwn(graph.paths, lit) ? graph.paths[lit] : null;
    for (const [name, chosen] of Object.entries({ 'data-node': path?.nodes, 'data-edge': path?.edges })) {
      for (const part of viewport.picture?.querySelectorAll(`[${name}]`) ?? []) {
        part.classList.toggle('lit', chosen?.includes(Number(part.getAttribute(name))) ?? false);
      }
    }
    const target = element('code', {}, lit === 'cycle' ? 'a cycle' : lit);
    const words = path ? ['A path to ', target, ' is lit.'] : ['The drawn part does not reach ', target, '.'];
    const offer = button({ id: 'follow' }, follow, 'Step through a path');
    fill(byId('graph-path'), graph && lit && callout('plain', ...words, offer));
    if (path) viewport.fit();
  }

  async function follow() {
    search.abort();
    search = new AbortController();
    const { signal } = search;
    announce('Looking for a path…');
    /** @type {import('./ask.js').Reply<{ choices: number[] }>} */
    const reply = await ask({ ask: 'path', ...running(), outcome: lit, patient: true }, signal);
    if (signal.aborted) return;
    if (!reply.answer) return announce(summary(reply));
    update({ choices: reply.answer.choices, view: 'steps' });
    byId('tab-steps').focus();
  }

  byId('graph-tools').append(channel.downloads('graph', ['svg', 'dot'], question));
  watch(() => {
    channel.want(isShown('graph') ? question() : null);
    if (lit !== page.outcome) light();
  });
}
