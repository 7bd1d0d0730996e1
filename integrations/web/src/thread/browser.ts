import type { Start } from './link.js';

export const start: Start = (receive, fail) => {
  // Bundlers recognise a worker by just this expression.
  const worker = new Worker(new URL('./browser-worker.js', import.meta.url), { type: 'module' });
  worker.addEventListener('message', (event) => receive(event.data));
  worker.addEventListener('error', (event) =>
    fail(new Error(`viewcell's worker failed: ${event.message ?? 'it did not load'}`)),
  );
  return { send: (request) => worker.postMessage(request, []), keepAlive() {}, stop: () => worker.terminate() };
};
