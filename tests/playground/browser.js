// Starts `whilst serve` and headless Chromium, and gives each test a page of its own.
// If $SITES is a folder of static sites, a plain file server serves that, and the page is the one in `plain/`.

import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { delimiter, extname, join } from 'node:path';
import { createInterface } from 'node:readline';
import { after, before, test } from 'node:test';
import { chromium } from 'playwright-core';

export const isStatic = Boolean(process.env.SITES);
export const addresses = { served: '', sites: '' };
let server, files, browser;

/** It knows no media type for WebAssembly, and sets no other header. */
async function serveFile(request, response) {
  const path = new URL(request.url, addresses.sites).pathname.replace(/\/$/, '/index.html');
  const types = { '.html': 'text/html', '.js': 'text/javascript', '.css': 'text/css', '.svg': 'image/svg+xml' };
  const body = await readFile(join(process.env.SITES, path)).catch(() => null);
  response.writeHead(body ? 200 : 404, { 'Content-Type': types[extname(path)] ?? 'application/octet-stream' }).end(body);
}

function findChromium() {
  const folders = process.env.PATH.split(delimiter);
  const paths = ['chromium', 'chromium-browser', 'google-chrome'].flatMap((name) =>
    folders.map((folder) => join(folder, name)),
  );
  return paths.find(existsSync) ?? assert.fail('there is no chromium on the PATH');
}

before(async () => {
  const binary = process.env.WHILST ?? 'target/debug/whilst';
  server = spawn(binary, ['serve', '--port', '0', '--max-configs', '1000000'], { stdio: ['ignore', 'pipe', 'ignore'] });
  await once(server, 'spawn');
    [addresses.served] = await once(createInterface(server.stdout), 'line');
  if (isStatic) {
    files = createServer(serveFile).listen(0, '127.0.0.1');
    await once(files, 'listening');
    addresses.sites = `http://127.0.0.1:${files.address().port}/`;
  }
  browser = await chromium.launch({ executablePath: findChromium(), chromiumSandbox: process.getuid?.() !== 0 });
});

after(async () => {
    server?.kill();
  files?.close();
  await browser?.close();
});

/** A test that also fails if the page throws, breaks its content policy, or asks anything of another host. */
export function flow(name, body, options = {}) {
  test(name, async () => {
    const context = await browser.newContext({ viewport: { width: 1280, height: 800 }, ...options });
    const faults = [];
    context.on('weberror', (error) => faults.push(error.error().stack));
    context.on('console', (message) => message.type() === 'error' && faults.push(message.text()));
        const opened = new Set();
    context.on('request', (request) => [...opened].some((address) => request.url().startsWith(address)) || faults.push(request.url()));
    const open = async (fragment = '', address = isStatic ? `${addresses.sites}plain/` : addresses.served) => {
      opened.add(address).add(`blob:${new URL(address).origin}`);
      const page = await context.newPage();
      await page.goto(address + fragment);
      await page.locator('#outcomes > *').first().waitFor();
      return page;
    };
    try {
      await body(await open(), open);
    } finally {
      await context.close();
    }
    assert.deepEqual(faults, []);
  });
}

/** Waits until nothing that can be seen is out of date. */
export async function settled(page) {
  const isSettled = () => [...document.querySelectorAll('[aria-busy="true"]')].every((part) => !part.checkVisibility());
  for (const deadline = Date.now() + 90_000; !(await page.evaluate(isSettled)); await page.waitForTimeout(20)) {
    assert.ok(Date.now() < deadline, 'the page stayed busy');
  }
}

export async function texts(page, selector) {
  await settled(page);
  return page.locator(selector).allTextContents();
}

export async function says(page, selector, pattern) {
  assert.match((await texts(page, selector)).join('\n'), pattern);
}

export async function saved(page, selector) {
  const [download] = await Promise.all([page.waitForEvent('download'), page.click(selector)]);
  return `${download.suggestedFilename()}: ${await readFile(await download.path(), 'utf8')}`;
}
