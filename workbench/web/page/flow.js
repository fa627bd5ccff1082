// The program as a transition system over a program counter.

import { Channel } from './ask.js';
import { byId, callout, element, fill, prose } from './dom.js';
import { inLanguage, page, watch } from './store.js';
import { isShown } from './tabs.js';
import { Viewport } from './viewport.js';

/**
 * @typedef {object} Flow
 * @property {[string, string][]} listing Each line's labels and text.
 * @property {string[]} formulas
 * @property {string} summary
 * @property {string | null} svg Missing if there is no transition system.
 * @property {string | null} omission
 * @property {string | null} limit
 */

export function startFlow() {
  const viewport = new Viewport(byId('flow-picture'), byId('flow-tools'));
  const question = () => ({ ask: 'flow', ...inLanguage(), program: page.program });

  /** @type {Channel<Flow>} */
  const channel = new Channel(byId('flow'), (reply) => {
    if (reply.answer) {
      const { listing, formulas, summary, svg, omission, limit } = reply.answer;
      const margin = listing.reduce((widest, [labels]) => Math.max(widest, labels.length), 0);
      const lines = listing.map(([labels, text]) => `${labels.padStart(margin)} ${text}`);
      fill(
        byId('flow-body'),
        channel.incomplete(limit) ?? (!svg && callout('doubt', ...prose(summary))),
        omission && callout('plain', omission),
        element('div', { class: 'system' }, ...[lines, formulas].map((text) => element('pre', {}, text.join('\n')))),
      );
    } else {
      fill(byId('flow-body'), channel.refusal(reply));
    }
    viewport.show(reply.answer?.svg ?? undefined);
  });

  byId('flow-tools').append(channel.downloads('flow', ['svg', 'dot', 'latex'], question));
  watch(() => channel.want(isShown('flow') ? question() : null));
}
