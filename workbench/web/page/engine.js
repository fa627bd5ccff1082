// How a question reaches the engine: here, by way of `whilst serve`. The static site has a file of its own in this place.

/** @returns {Promise<import('./pickers.js').Catalogue>} */
export async function loadCatalogue() {
  return (await fetch('assets/catalogue.json')).json();
}

/**
 * @param {object} question
 * @param {AbortSignal} [signal]
 * @returns {Promise<{ failure: string } | import('./ask.js').Reply<any>>}
 */
export async function send(question, signal) {
  try {
    const headers = { 'Content-Type': 'application/json' };
    const response = await fetch('ask', { method: 'POST', headers, body: JSON.stringify(question), signal });
    return response.ok ? await response.json() : { failure: await response.text() };
  } catch {
    return { failure: 'The server does not answer. Is whilst serve still running?' };
  }
}
