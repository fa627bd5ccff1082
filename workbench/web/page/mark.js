// A derivation that the user has written, and what is wrong with it.

import { Channel } from './ask.js';
import { byId, callout, element, fill, prose } from './dom.js';
import { Editor } from './editor.js';
import { inLanguage, page, setOption, watch } from './store.js';
import { isShown } from './tabs.js';

/** @typedef {{ line: number, why: string, right: string | null }} Mistake */
/** @typedef {{ correct: boolean | null, verdict: string, mistakes: Mistake[], notes: string[], limit: string | null }} Marking */

export function startMark() {
  const [region, editor, box] = [byId('marked'), new Editor('sheet'), byId('no_answers', HTMLInputElement)];
  /** @type {Channel<Marking>} */
  const channel = new Channel(region, (reply) => {
    editor.mark(reply.notices, 'sheet', reply.answer?.mistakes.map(({ line }) => line));
    if (!reply.answer) return fill(region, channel.refusal(reply));
    const { correct, verdict, mistakes, notes, limit } = reply.answer;
    const tone = correct === null ? 'doubt' : correct ? 'good' : 'bad';
    const said = notes.map((note) => element('p', {}, note));
    fill(region, channel.incomplete(limit), callout(tone, element('h3', {}, verdict), ...mistakes.map(tell), ...said));
  });
  box.addEventListener('change', () => setOption('no_answers', box.checked));
  watch(() => {
    box.checked = page.options.includes('no_answers');
    const isBlank = !page.sheet.trim();
    channel.want(isShown('mark') && !isBlank ? { ask: 'mark', ...inLanguage(), sheet: page.sheet, no_answers: box.checked } : null);
    region.hidden = isBlank;
  });
}

/** @param {Mistake} mistake */
function tell({ line, why, right }) {
  const answer = right && element('div', {}, 'Right would be: ', element('code', {}, right));
  return element('div', { class: 'mistake' }, element('strong', {}, `Line ${line}: `), ...prose(`${why}.`), answer);
}
