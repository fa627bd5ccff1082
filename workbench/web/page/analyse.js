// The abstract state before each line of the program.

import { Channel } from './ask.js';
import { byId, callout, element, fill } from './dom.js';
import { inLanguage, page, update, watch } from './store.js';
import { isShown } from './tabs.js';

/** @typedef {{ rows: [string, string][], unfinished: string | null, limit: string | null }} Analysis */

const DOMAINS = ['intervals', 'signs', 'relations'];

export function startAnalyse() {
  const [region, picker, pre] = [byId('analysed'), byId('domain', HTMLSelectElement), byId('from', HTMLInputElement)];

  /** @type {Channel<Analysis>} */
  const channel = new Channel(region, (reply) => {
    if (!reply.answer) {
      const own = reply.notices.find(({ field }) => field === 'pre');
      return fill(region, own ? element('pre', { class: 'callout bad' }, own.text) : channel.refusal(reply));
    }
    const { rows, unfinished, limit } = reply.answer;
    if (unfinished) {
      return fill(region, channel.incomplete(limit) ?? callout('doubt', `It could not be analysed: ${unfinished}.`));
    }
    const cell = (/** @type {string} */ text) => element('td', {}, element('pre', {}, text));
    fill(region, element('table', {}, ...rows.map((row) => element('tr', {}, ...row.map(cell)))));
  });

  picker.append(...DOMAINS.map((domain) => element('option', {}, domain)));
  picker.addEventListener('change', () => update({ domain: picker.value }));
  pre.addEventListener('input', () => update({ pre: pre.value }));
  watch(() => {
    picker.value = DOMAINS.includes(page.domain) ? page.domain : DOMAINS[0];
    if (pre.value !== page.pre) pre.value = page.pre;
    const question = { ask: 'analyse', ...inLanguage(), program: page.program, pre: page.pre, domain: picker.value };
    channel.want(isShown('analyse') ? question : null);
  });
}
