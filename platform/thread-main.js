// @ts-check
// The body of Thread. It is JavaScript because a worker thread is started without any TypeScript loader.
import { parentPort, workerData } from 'node:worker_threads';

/** @type {string} */
const url = workerData;

// Only in tests and `npm run dev`, which run the source.
if (url.endsWith('.ts')) (await import('tsx/esm/api')).register();

/** @type {Record<string, (...parameters: unknown[]) => unknown>} */
const exported = await import(url);

/** @param {{ name: string, parameters: unknown[] }} call */
async function answer({ name, parameters }) {
  try {
    const work = exported[name];
    if (!work) throw new Error(`${url} does not export ${name}.`);
    parentPort?.postMessage({ result: await work(...parameters) });
  } catch (error) {
    // An error that crosses threads whole loses its code.
    const { code, message, details } = /** @type {import('./errors.js').PublicError} */ (error);
    parentPort?.postMessage({ failure: { code, message, details } });
  }
}

parentPort?.on('message', (call) => void answer(call));
