// The tabs that choose a view. Arrow keys move between them.

import { byId } from './dom.js';
import { page, update, watch } from './store.js';

const VIEWS = ['graph', 'steps', 'trees', 'flow', 'equiv', 'verify', 'analyse', 'mark', 'module'];

/** A link from a later release may name a view that is not here. @param {string} view */
export function isShown(view) {
  return view === (VIEWS.includes(page.view) ? page.view : VIEWS[0]);
}

export function startTabs() {
  VIEWS.forEach((view, index) => {
    const tab = byId(`tab-${view}`);
    tab.addEventListener('click', () => update({ view }));
    tab.addEventListener('keydown', (event) => {
      const target = { ArrowLeft: index - 1, ArrowRight: (index + 1) % VIEWS.length, Home: 0, End: -1 }[event.key];
      if (target === undefined) return;
      event.preventDefault();
      update({ view: VIEWS.at(target) });
      byId(`tab-${page.view}`).focus();
    });
    watch(() => {
      tab.ariaSelected = String(isShown(view));
      tab.tabIndex = isShown(view) ? 0 : -1;
      byId(view).hidden = !isShown(view);
    });
  });
}
