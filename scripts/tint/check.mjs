// @ts-check
// Compiles the WGSL files that are named with Tint, which refuses some things that naga accepts. It needs no adapter.

import { readFileSync } from 'node:fs';
import { create } from 'webgpu';

/**
 * @param {GPUDevice} device
 * @param {string} path
 * @returns {Promise<string[]>} Its errors and warnings.
 */
async function complaints(device, path) {
  const { messages } = await device.createShaderModule({ code: readFileSync(path, 'utf8') }).getCompilationInfo();
  return messages.map(({ type, lineNum, message }) => `${path}:${lineNum}: ${type}: ${message}`);
}

const gpu = create(['backend=null']);
const device = await (await gpu.requestAdapter())?.requestDevice();
if (!device) throw new Error('Dawn has no null adapter');
const paths = process.argv.slice(2);
const all = (await Promise.all(paths.map((path) => complaints(device, path)))).flat();
console.log(all.length > 0 ? all.join('\n') : `Tint accepts ${paths.length} shaders`);
process.exit(Number(all.length > 0));
