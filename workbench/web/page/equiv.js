// Two programs side by side, and whether each semantics finds them equivalent.

import { Channel } from './ask.js';
import { byId, callout, element, fill, prose } from './dom.js';
import { Editor, showNotices } from './editor.js';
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
    showNotices(byId('assume'), byId('assume-notices'), reply.notices.filter(({ field }) => field === 'assume'));
    if (!reply.answer) return fill(region, channel.refusal(reply));
    const { verdicts, limit } = reply.answer;
    const isOpen = verdicts.some(({ verdict }) => verdict === 'unknown');
    fill(region, isOpen && channel.incomplete(limit), element('div', { class: 'pair' }, ...verdicts.map(card)));
  });

  byId('use-program').addEventListener('click', () => update({ left: page.program }));
  const fields = /** @type {const} */ (['given', 'observe', 'forall', 'assume']).map((name) => {
    const field = name === 'assume' ? byId(name, HTMLTextAreaElement) : byId(name, HTMLInputElement);
    field.addEventListener('input', () => update({ [name]: field.value }));
    return { name, field };
  });
  const boxes = ['refines', 'only_finals', 'in_any_context'].map((name) => byId(name, HTMLInputElement));
  for (const box of boxes) {
    box.addEventListener('change', () => update({ senses: boxes.filter((own) => own.checked).map(({ id }) => id) }));
  }
  watch(() => {
    for (const { name, field } of fields) if (field.value !== page[name]) field.value = page[name];
    for (const box of boxes) box.checked = page.senses.includes(box.id);
    // A verdict must not hang on a condition that is out of sight.
    if (page.senses.length > 0 || fields.some(({ field }) => field.value)) byId('conditions', HTMLDetailsElement).open = true;
    const { left: program, right: other, given: pre, observe, forall, assume } = page;
    const senses = Object.fromEntries(boxes.map(({ id, checked }) => [id, checked]));
    const question = { ask: 'equiv', ...inLanguage(), program, other, pre, observe, forall, assume, ...senses };
    channel.want(isShown('equiv') ? question : null);
  });
}

/** @param {Verdict} verdict */
function card({ semantics, verdict, reasons }) {
  const refinement = { equivalent: 'refines', different: 'does not refine', unknown: 'unknown' }[verdict];
  const title = element('h3', {}, `${semantics.toUpperCase()}: ${page.senses.includes('refines') ? refinement : verdict}`);
  const line = (/** @type {string} */ reason) =>
    element('pre', { class: /^(\w+:| )/.test(reason) ? 'hanging' : '' }, ...prose(reason));
  return callout(TONES[verdict], title, ...reasons.map(line));
}
