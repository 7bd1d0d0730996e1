import { Worker } from 'node:worker_threads';

import type { Start } from './link.js';

export const start: Start = (receive, fail) => {
  // The program's own flags, such as --input-type, need not suit the worker.
  const worker = new Worker(new URL('./node-worker.js', import.meta.url), { execArgv: [] });
  worker.on('message', receive).on('error', fail).unref();
  return {
    send: (request) => worker.postMessage(request, []),
    keepAlive: (isNeeded) => (isNeeded ? worker.ref() : worker.unref()),
    stop: () => void worker.terminate(),
  };
};
