// Starts the views, and keeps the address in step with the page.

import { startAnalyse } from './analyse.js';
import { startColours } from './colour.js';
import { announce, byId, callout, element, fill } from './dom.js';
import { loadCatalogue } from './engine.js';
import { startEquiv } from './equiv.js';
import { startFlow } from './flow.js';
import { startGraph } from './graph.js';
import { BLANK, decode, encode } from './link.js';
import { startMark } from './mark.js';
import { startModule } from './module.js';
import { startOutcomes } from './outcomes.js';
import { startPickers } from './pickers.js';
import { startStepper } from './stepper.js';
import { page, update, watch } from './store.js';
import { startTabs } from './tabs.js';
import { startTrees } from './trees.js';
import { startVerify } from './verify.js';

const FIRST = {
  program: 'x := 1 par (x := 2; x := x + 2)',
  left: 'abort',
  right: 'while true do skip',
  sheet: '<x := 1; y := x, s0>\n=> <y := x, s0[x |-> 1]>\n=> s0[x |-> 1]\n\nwhere s0 = [x |-> 0, y |-> 0]',
};
/** Browsers refuse to rewrite the address too often. */
const ADDRESS_PAUSE = 300;

/** @type {import('./pickers.js').Catalogue} */
const catalogue = await loadCatalogue().catch((error) => {
  announce('');
  fill(byId('outcomes'), callout('bad', 'The playground cannot start.', element('pre', {}, error.message)));
  throw error;
});
let addressTimer = 0;

function writeAddress() {
  history.replaceState(null, '', encode(page));
}

function readAddress() {
  const opening = { ...BLANK, ...FIRST, ...catalogue.opening };
  try {
        const given = location.hash ? decode(location.hash) : opening;
    // A link from elsewhere leaves this course within reach.
    update({ ...given, files: given.files.length > 0 ? given.files : opening.files });
  } catch (error) {
    update(page === BLANK ? opening : {});
    announce(error instanceof Error ? error.message : String(error));
  }
  // The address stays as it was given until something changes.
  clearTimeout(addressTimer);
}

async function share() {
  writeAddress();
  try {
    await navigator.clipboard.writeText(location.href);
    announce('The link is copied.');
  } catch {
    announce('The link is in the address bar.');
  }
}

function switchTheme() {
  const { dataset } = document.documentElement;
  const isDark = dataset.theme ? dataset.theme === 'dark' : matchMedia('(prefers-color-scheme: dark)').matches;
  dataset.theme = isDark ? 'light' : 'dark';
}

startColours();
startTabs();
startPickers(catalogue);
startOutcomes(startModule(catalogue));
startGraph();
startStepper();
startTrees();
startFlow();
startEquiv();
startVerify();
startAnalyse();
startMark();
watch(() => {
  announce('');
  clearTimeout(addressTimer);
  addressTimer = setTimeout(writeAddress, ADDRESS_PAUSE);
});
byId('share').addEventListener('click', share);
byId('theme').addEventListener('click', switchTheme);
addEventListener('hashchange', readAddress);
readAddress();
