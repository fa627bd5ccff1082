// The module editor, `check`, and the rules in force.

import { Channel } from './ask.js';
import { byId, callout, element, fill } from './dom.js';
import { Editor } from './editor.js';
import { inLanguage, page, update, watch } from './store.js';
import { isShown } from './tabs.js';

/** @typedef {{ verdict: keyof typeof VERDICTS, text: string }} Checked */

const VERDICTS = /** @type {const} */ ({
  passed: ['good', 'No failure was found'],
  undecided: ['doubt', 'No failure was found, but some claims are undecided'],
  failed: ['bad', 'The check failed'],
  unknown: ['doubt', 'Unknown: the check is incomplete'],
});

/** @param {import('./pickers.js').Catalogue} catalogue */
export function startModule({ sources }) {
  const [picker, discard] = [byId('load-module', HTMLSelectElement), byId('discard', HTMLButtonElement)];
  const editor = new Editor('edited');
  picker.append(...Object.keys(sources).map((name) => element('option', {}, name)));
  const replace = (/** @type {string} */ edited) => {
    const isOwnWork = page.edited.trim() && !Object.values(sources).includes(page.edited);
    if (!isOwnWork || confirm('Discard your changes to the module?')) update({ edited });
  };
  picker.addEventListener('change', () => picker.value && replace(sources[picker.value]));
  discard.addEventListener('click', () => replace(''));
  watch(() => {
    discard.disabled = !page.edited;
    if (sources[picker.value] !== page.edited) picker.value = '';
  });
  startCheck();
  startRules();
  return editor;
}

function startCheck() {
  const region = byId('checked');
  let checked = '';
  /** @type {Channel<Checked>} */
  const channel = new Channel(region, (reply) => {
    if (!reply.answer) return fill(region, channel.refusal(reply));
    const [tone, title] = VERDICTS[reply.answer.verdict];
    fill(region, callout(tone, element('h3', {}, title), element('pre', {}, reply.answer.text)));
    region.scrollIntoView({ block: 'nearest' });
  });
  byId('check').addEventListener('click', () => {
    checked = JSON.stringify(inLanguage());
    fill(region, callout('plain', 'Checking examples, laws, and NS against SOS…'));
    channel.insist({ ask: 'check', ...inLanguage() });
  });
  // A verdict on other rules must not stay on the page.
  watch(() => {
    if (checked === JSON.stringify(inLanguage())) return;
    checked = '';
    channel.want(null);
    fill(region);
  });
}

function startRules() {
  const [details, region] = [byId('all-rules', HTMLDetailsElement), byId('rules')];
  const question = () => ({ ask: 'rules', ...inLanguage(), program: page.program });
  /** @type {Channel<{ text: string }>} */
  const channel = new Channel(region, (reply) => {
    fill(region, reply.answer ? element('pre', { tabindex: '0' }, reply.answer.text) : channel.refusal(reply));
  });
  const refresh = () => channel.want(isShown('module') && details.open ? question() : null);
  byId('module-tools').append(channel.downloads('rules', ['latex'], question));
  details.addEventListener('toggle', refresh);
  watch(refresh);
}
