// How a question reaches the engine on the static site: a worker runs it as WebAssembly, and is ended if it is not wanted.

/** How long a worker may take, in milliseconds, as the user types and otherwise. The engine stops itself 8 s sooner. */
const [QUICK, PATIENT] = [12_000, 68_000];

/** @param {string} path From the folder of this file. */
async function download(path) {
  const response = await fetch(new URL(path, import.meta.url));
  if (!response.ok) throw new Error(`${path} cannot be loaded (${response.status}).`);
  return response.arrayBuffer();
}

// Not every host sends the media type that streaming asks for.
const compiled = download('whilst.wasm').then((bytes) => WebAssembly.compile(bytes));
/** @type {Worker[]} */
const idle = [];

/** @param {string} why */
const stopped = (why) => ({ answer: null, notices: [], stopped: why });

/**
 * @param {'whilst_ask' | 'whilst_catalogue'} entry
 * @param {unknown} given
 * @param {number} time
 * @param {AbortSignal} [signal]
 * @returns {Promise<any>}
 */
async function call(entry, given, time, signal) {
  const module = await compiled;
  if (signal?.aborted) return stopped('it was no longer wanted');
  const worker = idle.pop() ?? new Worker(new URL('worker.js', import.meta.url), { type: 'module' });
  return new Promise((resolve) => {
    const end = (/** @type {unknown} */ reply, /** @type {boolean} */ isIdle) => {
      clearTimeout(timer);
      signal?.removeEventListener('abort', drop);
      if (isIdle) idle.push(worker);
      else worker.terminate();
      resolve(reply);
    };
    const drop = () => end(stopped('the time limit was reached'), false);
    const timer = setTimeout(drop, time);
    signal?.addEventListener('abort', drop);
    worker.onmessage = ({ data }) => end(data.limit ? stopped(data.limit) : data.reply, data.isLight);
    worker.onerror = () => end({ failure: 'The engine cannot be started in this browser.' }, false);
    worker.postMessage({ module, entry, text: JSON.stringify(given) });
  });
}

/** As the command line reads a file: UTF-16 by its mark, else UTF-8, else Windows-1252. @param {ArrayBuffer} bytes */
function decode(bytes) {
  const mark = new Uint8Array(bytes).slice(0, 2).join();
  try {
    return new TextDecoder({ '255,254': 'utf-16le', '254,255': 'utf-16be' }[mark], { fatal: true }).decode(bytes);
  } catch {
    return new TextDecoder('windows-1252').decode(bytes);
  }
}

export async function loadCatalogue() {
  const names = decode(await download('course/index.txt')).split('\n').filter(Boolean);
  const read = async (/** @type {string} */ name, /** @type {number} */ place) => [name, decode(await download(`course/${place}.txt`))];
  const catalogue = await call('whilst_catalogue', await Promise.all(names.map(read)), PATIENT);
  if (!catalogue.samples) throw new Error(catalogue.failure ?? catalogue.stopped);
  return catalogue;
}

/** @param {{ patient?: boolean }} question @param {AbortSignal} [signal] */
export function send(question, signal) {
  return call('whilst_ask', question, question.patient ? PATIENT : QUICK, signal);
}
