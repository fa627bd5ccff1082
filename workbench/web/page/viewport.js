// A picture that pans and zooms, by pointer, wheel, pinch or keyboard.

import { button, fill } from './dom.js';

const [MIN_SCALE, MAX_SCALE] = [0.02, 6];
/** Fitting makes a picture no larger than this, and opens one no smaller than that. */
const [MAX_FIT, READABLE] = [1.3, 0.55];
const [ZOOM_STEP, PAN_STEP] = [1.25, 60];

export class Viewport {
  /** @type {SVGSVGElement | null} */
  picture = null;
  #frame;
  #place = { x: 0, y: 0, scale: 1 };
  /** Until the user moves it, a picture follows the size of its frame. */
  #isMoved = false;
  /** @type {Map<number, { x: number, y: number }>} */
  #pointers = new Map();

  /** @param {HTMLElement} frame @param {HTMLElement} toolbar */
  constructor(frame, toolbar) {
    this.#frame = frame;
    Object.assign(frame, { className: 'viewport', tabIndex: 0, role: 'group' });
    toolbar.prepend(
      button({ 'aria-label': 'Zoom in' }, () => this.#zoom(ZOOM_STEP), '+'),
      button({ 'aria-label': 'Zoom out' }, () => this.#zoom(1 / ZOOM_STEP), '−'),
      button({}, () => this.fit(), 'Fit'),
    );
    frame.addEventListener('keydown', (event) => this.#key(event));
    frame.addEventListener(
      'wheel',
      (event) => {
        event.preventDefault();
        this.#zoom(Math.exp(-event.deltaY / (event.deltaMode ? 15 : 400)), this.#within(event));
      },
      { passive: false },
    );
    frame.addEventListener('pointerdown', (event) => {
      frame.setPointerCapture(event.pointerId);
      this.#pointers.set(event.pointerId, this.#within(event));
    });
    frame.addEventListener('pointermove', (event) => this.#drag(event));
    frame.addEventListener('lostpointercapture', (event) => this.#pointers.delete(event.pointerId));
    new ResizeObserver(() => this.#isMoved || this.#open()).observe(frame);
  }

  /** @param {string | undefined} svg */
  show(svg) {
    const root = svg && new DOMParser().parseFromString(svg, 'image/svg+xml').documentElement;
    this.picture = root instanceof SVGSVGElement ? root : null;
    fill(this.#frame, this.picture);
    this.#frame.hidden = !this.picture;
    this.#open();
  }

  /** Shows the whole picture, or as much as `smallest` allows, from its start. */
  fit(smallest = 0) {
    if (!this.picture || this.#frame.clientWidth === 0) return;
    const { clientWidth: across, clientHeight: down } = this.#frame;
    const { width, height, x: margin } = this.picture.viewBox.baseVal;
    const scale = Math.max(smallest, Math.min(across / width, down / height, MAX_FIT));
    const start = Number(this.picture.querySelector('.start circle')?.getAttribute('cx')) - margin;
    const x = across / 2 - scale * (width * scale > across + 1 ? start : width / 2);
    this.#move({ x, y: Math.max(0, (down - height * scale) / 2), scale });
  }

  #open() {
    this.fit(READABLE);
    this.#isMoved = false;
  }

  /** @param {{ x: number, y: number, scale: number }} place */
  #move(place) {
    this.#place = place;
    this.#isMoved = true;
    this.picture?.style.setProperty('transform', `translate(${place.x}px, ${place.y}px) scale(${place.scale})`);
  }

  /** @param {number} dx @param {number} dy */
  #pan(dx, dy) {
    this.#move({ ...this.#place, x: this.#place.x + dx, y: this.#place.y + dy });
  }

  /** @param {number} factor */
  #zoom(factor, centre = { x: this.#frame.clientWidth / 2, y: this.#frame.clientHeight / 2 }) {
    const { x, y, scale: before } = this.#place;
    const scale = Math.min(MAX_SCALE, Math.max(MIN_SCALE, before * factor));
    const ratio = scale / before;
    this.#move({ x: centre.x - (centre.x - x) * ratio, y: centre.y - (centre.y - y) * ratio, scale });
  }

  /** @param {MouseEvent} event */
  #within(event) {
    const { left, top } = this.#frame.getBoundingClientRect();
    return { x: event.clientX - left, y: event.clientY - top };
  }

  /** @param {PointerEvent} event */
  #drag(event) {
    const [from, to] = [this.#pointers.get(event.pointerId), this.#within(event)];
    if (!from) return;
    const other = [...this.#pointers.values()].find((pointer) => pointer !== from);
    this.#pointers.set(event.pointerId, to);
    if (!other) return this.#pan(to.x - from.x, to.y - from.y);
    const [before, after] = [from, to].map(({ x, y }) => Math.hypot(x - other.x, y - other.y) || 1);
    this.#zoom(after / before, other);
  }

  /** @param {KeyboardEvent} event */
  #key(event) {
    const action = {
      ArrowLeft: () => this.#pan(PAN_STEP, 0),
      ArrowRight: () => this.#pan(-PAN_STEP, 0),
      ArrowUp: () => this.#pan(0, PAN_STEP),
      ArrowDown: () => this.#pan(0, -PAN_STEP),
      '+': () => this.#zoom(ZOOM_STEP),
      '=': () => this.#zoom(ZOOM_STEP),
      '-': () => this.#zoom(1 / ZOOM_STEP),
      0: () => this.fit(),
    }[event.key];
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
  }
}
