// A derivation with inference bars. A rule's name folds and unfolds what is above it.

import { button, element, fill, math } from './dom.js';

/**
 * @typedef {object} Inference
 * @property {import('./dom.js').Spans} judgement
 * @property {string} rule
 * @property {number[]} premises
 * @property {boolean} apart It would make the tree too wide, so it is named there and drawn below.
 * @property {boolean} cut It has further premises, which were left out.
 */

/**
 * @param {Inference[]} inferences
 * @param {number} root
 * @param {Set<number>} folded It is kept up to date.
 * @param {() => void} [onToggle]
 */
export function proof(inferences, root, folded, onToggle) {
  const figure = element('div', { class: 'proof' });
  /** @type {number[]} */
  let parts = [];
  const name = (/** @type {number} */ part) =>
    math([
      ['meta', 'T'],
      ['subscript', String(part)],
    ]);

  /** @param {number} index @returns {HTMLElement} */
  function draw(index) {
    const { judgement, rule, premises, cut } = inferences[index];
    const above = element('div', { class: 'premises' });
    if (folded.has(index)) {
      above.append('⋮');
    } else {
      for (const premise of premises)
        above.append(inferences[premise].apart ? name(parts.push(premise) - 1) : draw(premise));
      if (cut) above.append('⋯');
    }
    const attributes = { class: 'rule', 'data-inference': String(index), 'aria-expanded': String(!folded.has(index)) };
    const label =
      premises.length > 0 ? button(attributes, () => toggle(index), rule) : element('span', { class: 'rule' }, rule);
    // The name comes first, so that Tab goes from a conclusion up to its premises.
    return element(
      'div',
      { class: 'inference' },
      label,
      above,
      element('div', { class: 'conclusion' }, math(judgement)),
    );
  }

  function drawAll() {
    parts = [root];
    fill(figure);
    for (const [part, index] of parts.entries()) {
      figure.append(element('div', { class: 'part' }, part > 0 && element('span', {}, name(part), ' ='), draw(index)));
    }
  }

  /** @param {number} index */
  function toggle(index) {
    if (!folded.delete(index)) folded.add(index);
    drawAll();
    /** @type {HTMLElement | null} */ (figure.querySelector(`[data-inference="${index}"]`))?.focus();
    onToggle?.();
  }

  drawAll();
  return figure;
}
