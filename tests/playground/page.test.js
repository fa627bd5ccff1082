// Each flow of the page, as a user goes through it. `cargo test -- --ignored` runs this.

import assert from 'node:assert/strict';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { flow, isStatic, saved, says, settled, texts } from './browser.js';

const FIRST_LINK = readFileSync(new URL('../compatibility/first/playground.link', import.meta.url), 'utf8').trim();

const outcomes = (page) => texts(page, '.outcome');
const amount = async (page, selector) => (await texts(page, selector)).length;

flow('outcomes follow the program, the start state and the semantics', async (page) => {
  assert.deepEqual(await outcomes(page), ['[x ↦ 1]', '[x ↦ 3]', '[x ↦ 4]']);
  await page.fill('#program', 'x := x * x or abort or while true do skip');
  await page.fill('#state', 'x = 9007199254740993');
  const square = '[x ↦ 81129638414606699710187514626049]';
  assert.deepEqual(await outcomes(page), [square, '[x ↦ 9007199254740993]', 'a cycle']);
  await says(page, '#outcomes', /abort: there is no SOS rule/);
  await page.check('#semantics-ns');
  assert.deepEqual(await outcomes(page), [square]);
  await page.click('.outcome');
  await says(page, '.tree.chosen', /81129638414606699710187514626049/);
});

flow('errors are marked in place, and no old answer stays', async (page) => {
  await page.fill('#program', 'größe := 1;\nif größe = 1 than skip else skip');
  assert.deepEqual(await texts(page, '#source mark'), ['than']);
  await says(page, '#program-notices', /^error at 2:14: .*then/s);
  assert.equal(await amount(page, '.outcome, #graph svg'), 0);
  await page.fill('#program', 'skip');
  await page.fill('#state', 'x = one');
  await says(page, '#state-notices', /not an integer/);
  assert.equal(await amount(page, '#source mark'), 0);
});

flow('a search that is cut short is incomplete, and claims nothing', async (page) => {
  // The quotient is always 0, but keeps a proof from finding the end first.
  await page.fill('#program', 'while x < 50000 do x := x + 1 + x / 50000');
  await says(
    page,
    '#outcomes',
    /Incomplete: .*No final state so far.*Unknown whether it can get stuck.*Unknown whether it can loop/,
  );
  await says(page, '#graph-notes', /Incomplete: .*Cut: /);
  await page.click('#outcomes .longer');
  assert.deepEqual(await outcomes(page), ['[x ↦ 50000]']);
});

flow('a question that is no longer wanted is dropped', async (page) => {
  await settled(page);
  const slow = 'x := 3; while i < 20 do (x := x * x; i := i + 1); while true do j := j + 1 + x * x * 0';
    await Promise.all([isStatic ? page.waitForTimeout(500) : page.waitForRequest('**/ask'), page.fill('#program', slow)]);
  const dropped = isStatic ? Promise.any(page.workers().map((worker) => once(worker, 'close'))) : page.waitForEvent('requestfailed');
  await Promise.all([dropped, page.fill('#program', 'x := 7')]);
  assert.deepEqual(await outcomes(page), ['[x ↦ 7]']);
});

flow('the gallery and the pickers choose the language', async (page) => {
  await page.selectOption('#gallery', 'Dynamic scope');
  assert.deepEqual(await outcomes(page), ['[y ↦ 6]']);
  await page.selectOption('#language', 'while-mixed');
  assert.deepEqual(await outcomes(page), ['[y ↦ 10]']);
  await page.fill('#program', 'repeat x := x + 1 until x = 3');
  await says(page, '#program-notices', /--with repeat/);
  await page.click('#source summary');
  await page.check('#with-repeat');
  assert.deepEqual(await outcomes(page), ['[x ↦ 3]']);
});

flow('an outcome lights its path, which the stepper can take', async (page) => {
  await page.getByRole('button', { name: '[x ↦ 3]' }).click();
  assert.equal(await amount(page, '.edge.lit'), 3);
  await says(page, '.node.final.lit', /^\s*\[x ↦ 3\]\s*$/);
  await page.click('#follow');
  await page.locator('#steps-body .good').waitFor();
  await says(page, '#steps-body', /\[x ↦ 3\].*Final after 3 steps/);
});

flow('the graph pans and zooms', async (page) => {
  await settled(page);
  const box = () => page.locator('#graph svg').boundingBox();
  const first = await box();
  await page.mouse.move(800, 400);
  await page.mouse.down();
  await page.mouse.move(850, 430);
  await page.mouse.up();
  assert.equal(Math.round((await box()).x - first.x), 50);
  await page.mouse.wheel(0, -200);
  await page.waitForTimeout(300);
  assert.ok((await box()).width > first.width * 1.2);
  await page.press('#graph-picture', '0');
  assert.deepEqual(await box(), first);
  await page.press('#graph-picture', '-');
  assert.ok((await box()).width < first.width);
});

flow('the stepper offers steps, shows their derivations, and goes back, by keyboard alone', async (page) => {
  await page.focus('#tab-graph');
  await page.keyboard.press('ArrowRight');
  assert.deepEqual(await texts(page, '.options .rules'), ['par-2, ass', 'par-3, comp-2, ass']);
  for (const key of ['Tab', 'Tab', 'Tab', 'Enter']) await page.keyboard.press(key);
  assert.deepEqual(await texts(page, '.sequence details[open] .rule'), ['par-3', 'comp-2', 'ass']);
  for (const step of [2, 3]) {
    await page.keyboard.press('Enter');
    assert.equal(await amount(page, '.sequence details'), step);
  }
  await says(page, '#steps-body', /Final after 3 steps/);
  await page.keyboard.press('Enter');
  await says(page, '#steps-body', /1 possible step/);
  await page.click('#restart');
  assert.equal(await amount(page, '.sequence details'), 0);
});

flow('trees fold and unfold', async (page) => {
  await page.click('#tab-trees');
  await says(page, '#trees-body', /NS cannot express/);
  await page.selectOption('#gallery', 'Factorial');
  assert.equal(await amount(page, '.conclusion'), 13);
  assert.ok((await amount(page, '.part')) > 1);
  await page.locator('button.rule').first().click();
  assert.equal(await amount(page, '.conclusion'), 1);
  await page.keyboard.press('Enter');
  assert.equal(await amount(page, '.conclusion'), 13);
});

flow('flow shows the transition system, or says that there is none', async (page) => {
  await page.selectOption('#gallery', 'Factorial');
  await page.click('#tab-flow');
  await says(page, '#flow-body', /pc = 3 ∧ x ≠ 1 ∧ pc' = 4/);
  assert.equal(await amount(page, '#flow .node'), 6);
  await page.selectOption('#gallery', 'Recursion with parameters');
  await says(page, '#flow-body', /control is not finite/);
  assert.equal(await amount(page, '#flow .node'), 0);
});

flow('two programs get a verdict in each semantics', async (page) => {
  await page.selectOption('#gallery', 'abort against looping');
  assert.deepEqual(await texts(page, '#verdicts h3'), ['NS: equivalent', 'SOS: different']);
  await page.fill('#left', 'skip par skip');
  await page.fill('#right', 'skip');
  assert.deepEqual(await texts(page, '#verdicts h3'), ['NS: unknown', 'SOS: equivalent']);
  await page.fill('#right', 'skip; )');
  assert.deepEqual(await texts(page, '#equiv mark'), [')']);
  assert.equal(await amount(page, '#verdicts h3'), 0);
});

flow('a changed rule changes the outcomes, and check finds the fault', async (page) => {
  await page.fill('#program', 'x := 1 or x := 2');
  await page.selectOption('#language', 'core');
  await page.click('#tab-module');
  await page.selectOption('#load-module', 'or');
  assert.deepEqual(await outcomes(page), ['[x ↦ 1]', '[x ↦ 2]']);
  await page.click('#check');
  await says(page, '#checked h3', /^No failure was found$/);
  const text = await page.inputValue('#edited');
  await page.fill('#edited', text.replace('=> <S2, s>', '=> <S1, s>'));
  assert.deepEqual(await outcomes(page), ['[x ↦ 1]']);
  assert.equal(await amount(page, '#checked h3'), 0);
  await page.click('#check');
  await says(page, '#checked', /The check failed.*FAILED +NS and SOS agree/s);
  await page.fill('#edited', text.replace('=> <S2, s>', '=> <S2 s>'));
  assert.equal(await amount(page, '#module mark'), 1);
});

flow(
  'a link restores the whole page',
  async (page, open) => {
    await page.selectOption('#gallery', 'for');
    await page.fill('#state', 'sum = 100');
    await page.check('#semantics-ns');
    await settled(page);
    await page.click('.outcome');
    await page.locator('button.rule').nth(1).click();
    await page.click('#share');
    const copy = await open(new URL(await page.evaluate(() => navigator.clipboard.readText())).hash);
    assert.deepEqual(await texts(copy, '#outcomes, #trees'), await texts(page, '#outcomes, #trees'));
    await says(copy, '.tree.chosen', /sum ↦ 110.*⋮/);
  },
  { permissions: ['clipboard-read', 'clipboard-write'] },
);

flow('a link from the first release opens, and a bad one says so', async (_, open) => {
  const page = await open(FIRST_LINK);
  assert.deepEqual(await texts(page, '.outcome[aria-pressed="true"]'), ['[größe ↦ 42]']);
  assert.deepEqual(await texts(page, '.sequence summary .rules'), ['or-1', 'twice']);
  assert.equal(await page.inputValue('#right'), 'skip; skip');
  await says(await open(FIRST_LINK.slice(0, 50)), '#status', /damaged/);
  await says(await open('#v99=e30'), '#status', /newer whilst/);
});

flow('markup in a link stays text in every view', async (_, open) => {
  const tag = '<img id=planted>';
  const rules = `rules.ns = "[m] <mark ${tag}, s> -> s"\nrules.sos = "[m] <mark ${tag}, s> => s"`;
  const edited = `format = 1\nname = "m"\nrequires = ["core"]\nsyntax = [{ sort = "Stm", form = "mark ${tag}" }]\n${rules}`;
  const given = { program: `mark ${tag}`, edited, outcome: tag, left: tag, right: tag, choices: tag, view: tag };
  const page = await open(`#v1=${Buffer.from(JSON.stringify(given)).toString('base64url')}`);
  for (const view of ['graph', 'steps', 'trees', 'flow', 'equiv']) {
    await page.click(`#tab-${view}`);
    await says(page, `#${view}`, /< ?img id ?= ?planted ?>/);
    assert.equal(await amount(page, '#planted'), 0);
  }
});

flow('each view can be saved', async (page) => {
  await page.selectOption('#gallery', 'Factorial');
  assert.match(await saved(page, '#save-graph-svg'), /^graph\.svg: <svg/);
  assert.match(await saved(page, '#save-graph-dot'), /^graph\.dot: digraph/);
  for (const [view, name] of Object.entries({ trees: 'tree', steps: 'steps', flow: 'flow', module: 'rules' })) {
    await page.click(`#tab-${view}`);
    assert.match(await saved(page, `#save-${name}-latex`), /\.tex: \\documentclass.*\\end\{document\}/s);
  }
});

flow(
  'it fits a narrow window, and follows and overrides the dark scheme',
  async (page) => {
    await page.selectOption('#gallery', 'Static scope');
    for (const view of ['graph', 'steps', 'trees', 'flow', 'equiv', 'verify', 'analyse', 'mark', 'module']) {
      await page.click(`#tab-${view}`);
      await settled(page);
      assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth), view);
    }
    const paper = () => page.evaluate(() => getComputedStyle(document.querySelector('svg .paper')).fill);
    assert.equal(await paper(), 'rgb(20, 24, 29)');
    await page.click('#theme');
    assert.equal(await paper(), 'rgb(255, 255, 255)');
  },
  { viewport: { width: 360, height: 700 }, colorScheme: 'dark' },
);

flow('a triple is proved, marked and refuted, and a search is finished by proof', async (page) => {
  await page.fill('#program', 'while x > 0 do (x := x - 1; y := y + 1)');
  await page.click('#tab-verify');
  await page.fill('#pre', 'x = n && n >= 0 && y = 0');
  await page.fill('#post', 'y = n');
  await says(page, '#outline', /n = x \+ y/);
  await page.check('#strict');
  await says(page, '#verified', /^invalid.*does not keep/s);
  await page.uncheck('#strict');
  await page.fill('#post', 'y <');
  await says(page, '#post-notices', /expected an arithmetic expression/);
  await page.click('#tab-analyse');
  await page.selectOption('#domain', 'relations');
  await says(page, '#analysed tr:last-child', /x = 0/);
  await page.fill('#program', '(while f = 0 do n := n + 2) par f := 1');
  await says(page, '#outcomes', /Infinitely many.*n % 2 = 0/s);
});

flow('an equivalence can assume more and observe less', async (page) => {
  await page.click('#tab-equiv');
  await page.fill('#left', 'x := a; x := a');
  await page.fill('#right', 'x := a');
  await page.click('#conditions summary');
  await page.fill('#forall', 'a');
  assert.deepEqual(await texts(page, '#verdicts h3'), ['NS: different', 'SOS: different']);
  await page.fill('#assume', 'x not in FV(a)');
  assert.deepEqual(await texts(page, '#verdicts h3'), ['NS: equivalent', 'SOS: equivalent']);
  await page.fill('#assume', 'x nowhere');
  await says(page, '#assume-notices', /error/);
});

flow('a derivation is marked at its line, with or without the answer', async (page) => {
  await page.click('#tab-mark');
  await says(page, '#marked', /^1 mistake.*Line 3: .*Right would be/s);
  assert.deepEqual(await texts(page, '#mark .marks > .bad'), ['=> s0[x |-> 1]']);
  await page.check('#no_answers');
  assert.equal(await amount(page, '#marked code'), 0);
  await page.fill('#sheet', '<skip, []> -> []');
  await says(page, '#marked', /^Correct$/);
});

flow('editors take their colours from the grammar, and output is shown as text', async (page) => {
  await page.fill('#program', "{ greets } write('hi'); writeln; do := 1");
  await page.selectOption('#language', 'while-bristol');
  await page.locator('#source .is-comment').waitFor();
  assert.deepEqual(await texts(page, '#source .is-comment, #source .is-keyword, #source .is-text'), ['{ greets }', 'write', "'hi'", 'writeln']);
  assert.deepEqual(await texts(page, '.printed pre'), ['hi\n']);
  await page.selectOption('#language', 'while');
  await page.fill('#program', 'var x := 1 in x := x + 1 end');
  await page.click('#show-locals');
  assert.deepEqual(await outcomes(page), ['[x ↦ 2]']);
  await page.click('#tab-module');
  await page.selectOption('#load-module', 'or');
  assert.ok((await texts(page, '#module .is-rule')).includes('[or-1]'));
});
