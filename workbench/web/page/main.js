// Starts the views, and keeps the address in step with the page.

import { startAnalyse } from './analyse.js';
import { announce, byId } from './dom.js';
import { startEquiv } from './equiv.js';
import { startFlow } from './flow.js';
import { startGraph } from './graph.js';
import { BLANK, decode, encode } from './link.js';
import { startModule } from './module.js';
import { startOutcomes } from './outcomes.js';
import { startPickers } from './pickers.js';
import { startStepper } from './stepper.js';
import { page, update, watch } from './store.js';
import { startTabs } from './tabs.js';
import { startTrees } from './trees.js';
import { startVerify } from './verify.js';

const FIRST = { program: 'x := 1 par (x := 2; x := x + 2)', left: 'abort', right: 'while true do skip' };
/** Browsers refuse to rewrite the address too often. */
const ADDRESS_PAUSE = 300;

/** @type {import('./pickers.js').Catalogue} */
const catalogue = await (await fetch('/assets/catalogue.json')).json();
let addressTimer = 0;

function writeAddress() {
  history.replaceState(null, '', encode(page));
}

function readAddress() {
  const opening = { ...BLANK, ...FIRST, ...catalogue.opening };
  try {
    update(location.hash ? decode(location.hash) : opening);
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
watch(() => {
  announce('');
  clearTimeout(addressTimer);
  addressTimer = setTimeout(writeAddress, ADDRESS_PAUSE);
});
byId('share').addEventListener('click', share);
byId('theme').addEventListener('click', switchTheme);
addEventListener('hashchange', readAddress);
readAddress();
