// The program as a Hoare triple: its verdict, and its finished outline.

import { Channel } from './ask.js';
import { byId, callout, element, fill, prose } from './dom.js';
import { showNotices } from './editor.js';
import { inLanguage, page, update, watch } from './store.js';
import { isShown } from './tabs.js';

/** @typedef {{ verdict: keyof typeof TONES, reasons: string[], outline: string, limit: string | null }} Verification */

const TONES = /** @type {const} */ ({ valid: 'good', invalid: 'bad', unknown: 'doubt' });

export function startVerify() {
  const region = byId('verified');
  const question = () => {
    const { program, pre, post, claims } = page;
    const [total, strict] = [claims.includes('total'), claims.includes('strict')];
    return { ask: 'verify', ...inLanguage(), program, pre, post, total, strict };
  };

  /** @type {Channel<Verification>} */
  const channel = new Channel(region, (reply) => {
    for (const name of ['pre', 'post']) {
      const own = reply.notices.filter(({ field }) => field === name);
      showNotices(byId(name), byId(`${name}-notices`), own);
    }
    if (!reply.answer) return fill(region, channel.refusal(reply));
    const { verdict, reasons, outline, limit } = reply.answer;
    const lines = reasons.map((reason) => element('pre', {}, ...prose(reason)));
    fill(
      region,
      verdict === 'unknown' && channel.incomplete(limit),
      callout(TONES[verdict], element('h3', {}, verdict), ...lines),
      verdict === 'valid' && element('pre', { id: 'outline' }, outline),
    );
  });

  const fields = /** @type {const} */ (['pre', 'post']).map((name) => {
    const field = byId(name, HTMLInputElement);
    field.addEventListener('input', () => update({ [name]: field.value }));
    return { name, field };
  });
  const boxes = ['total', 'strict'].map((name) => byId(name, HTMLInputElement));
  for (const box of boxes) {
    box.addEventListener('change', () => update({ claims: boxes.filter((own) => own.checked).map(({ id }) => id) }));
  }
  byId('verify-tools').append(channel.downloads('outline', ['latex'], question));
  watch(() => {
    for (const { name, field } of fields) if (field.value !== page[name]) field.value = page[name];
    for (const box of boxes) box.checked = page.claims.includes(box.id);
    channel.want(isShown('verify') ? question() : null);
  });
}
