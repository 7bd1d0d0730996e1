import { readFile } from 'node:fs/promises';
import { parentPort } from 'node:worker_threads';

import init from '../wasm/core.js';
import { serve } from './serve.js';

const ready = init({ module_or_path: readFile(new URL('../wasm/core_bg.wasm', import.meta.url)) });
parentPort?.on(
  'message',
  serve(ready, (response) => parentPort?.postMessage(response, [])),
);
