// What only the static site has: a course of its own, and the limits of a browser. $SITES holds `plain/` and `course/`.

import assert from 'node:assert/strict';
import { addresses, flow, says, texts } from './browser.js';

flow('a course gives the language and the gallery, and its links open in every playground', async (_, open) => {
  const page = await open('', `${addresses.sites}course/`);
  assert.deepEqual(await texts(page, '#gallery option'), ['Open a sample…', 'count.while', 'week 2/größe.while']);
  assert.deepEqual(await texts(page, '.outcome'), ['[x ↦ 3]']);
  await page.selectOption('#gallery', 'week 2/größe.while');
  assert.deepEqual(await texts(page, '.outcome'), ['[größe ↦ 2]']);
  await page.click('#share');
  for (const address of [addresses.served, `${addresses.sites}plain/`]) {
    const copy = await open(new URL(page.url()).hash, address);
    assert.deepEqual(await texts(copy, '.outcome'), ['[größe ↦ 2]']);
    assert.equal(await copy.inputValue('#language'), 'course.toml');
  }
});

flow('running out of stack or memory is a limit, and the next question is answered', async (page) => {
  await page.fill('#program', `x := ${'('.repeat(15_000)}1${')'.repeat(15_000)}`);
  await says(page, '#outcomes', /Incomplete: .*stack/);
  await page.fill('#program', '// whilst: --with arrays\narray A[30000000]; while true do (A[i] := i * i; i := i + 1 or i := i + 7919)');
  await says(page, '#outcomes', /Incomplete: /);
  await page.fill('#program', 'x := 7');
  assert.deepEqual(await texts(page, '.outcome'), ['[x ↦ 7]']);
});
