// Answers each call with a new instance of the engine, so that no call is left with the memory of another.

/** A worker whose instance has grown past this many bytes is not kept. */
const LIGHT = 128 << 20;

addEventListener('message', async ({ data: { module, entry, text } }) => {
  const given = new TextEncoder().encode(text);
  let [reply, panic] = ['', ''];
  /** @type {WebAssembly.Memory | undefined} */
  let memory;
  // Addresses arrive as signed numbers.
  const bytes = (/** @type {number} */ at, /** @type {number} */ length) =>
    new Uint8Array(memory?.buffer ?? new ArrayBuffer(0), at >>> 0, length);
  const page = {
    milliseconds: () => performance.now(),
    take: (/** @type {number} */ at) => bytes(at, given.length).set(given),
    give: (/** @type {number} */ at, /** @type {number} */ length) => (reply = new TextDecoder().decode(bytes(at, length))),
    panicked: (/** @type {number} */ at, /** @type {number} */ length) => (panic = new TextDecoder().decode(bytes(at, length))),
  };
  try {
    const { exports } = await WebAssembly.instantiate(/** @type {WebAssembly.Module} */ (module), { page });
    memory = /** @type {WebAssembly.Memory} */ (exports.memory);
    /** @type {(length: number) => void} */ (exports[entry])(given.length);
    postMessage({ reply: JSON.parse(reply), isLight: memory.buffer.byteLength < LIGHT });
  } catch (error) {
    if (panic && !/capacity overflow|alloc/.test(panic)) return postMessage({ reply: { failure: `whilst has a fault: ${panic}` } });
    // The browser's stack ends in an error of its own, and the module's in a trap. Only a failed allocation aborts with no panic.
    const isStack = memory && /stack|recursion|out of bounds/i.test(String(error));
    postMessage({ limit: isStack ? 'it is nested too deeply for the browser’s stack' : 'the memory limit was reached' });
  }
});
