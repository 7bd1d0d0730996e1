import init from '../wasm/core.js';
import { serve } from './serve.js';

const receive = serve(init({ module_or_path: new URL('../wasm/core_bg.wasm', import.meta.url) }), (response) =>
  postMessage(response),
);
addEventListener('message', (event) => receive(event.data));
