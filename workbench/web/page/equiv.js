// Two programs side by side, and whether each semantics finds them equivalent.

import { Channel } from './ask.js';
import { byId, callout, element, fill, prose } from './dom.js';
import { Editor } from './editor.js';
import { inLanguage, page, update, watch } from './store.js';
import { isShown } from './tabs.js';

/** @typedef {{ semantics: string, verdict: keyof typeof TONES, reasons: string[] }} Verdict */

const TONES = /** @type {const} */ ({ equivalent: 'good', different: 'bad', unknown: 'doubt' });

export function startEquiv() {
  const [region, left, right] = [byId('verdicts'), new Editor('left'), new Editor('right')];

  /** @type {Channel<{ verdicts: Verdict[], limit: string | null }>} */
  const channel = new Channel(region, (reply) => {
    left.mark(reply.notices, 'program');
    right.mark(reply.notices, 'other');
    if (!reply.answer) return fill(region, channel.refusal(reply));
    const { verdicts, limit } = reply.answer;
    const isOpen = verdicts.some(({ verdict }) => verdict === 'unknown');
    fill(region, isOpen && channel.incomplete(limit), element('div', { class: 'pair' }, ...verdicts.map(card)));
  });

  byId('use-program').addEventListener('click', () => update({ left: page.program }));
  watch(() => {
    channel.want(isShown('equiv') ? { ask: 'equiv', ...inLanguage(), program: page.left, other: page.right } : null);
  });
}

/** @param {Verdict} verdict */
function card({ semantics, verdict, reasons }) {
  const title = element('h3', {}, `${semantics.toUpperCase()}: ${verdict}`);
  const line = (/** @type {string} */ reason) =>
    element('pre', { class: /^(\w+:| )/.test(reason) ? 'hanging' : '' }, ...prose(reason));
  return callout(TONES[verdict], title, ...reasons.map(line));
}
