/** Refuses what WebAssembly would quietly turn into another number. The core checks all else. */

import type { Box, Mesh } from './terms.js';

/** Ids cross into WebAssembly in 32 bits. */
const IDS = 2 ** 32;

/** `first` must be an id, and so must the `count` numbers from it on. */
export function checkedId(first: number, count = 1): number {
  if (!Number.isInteger(first) || !Number.isInteger(count) || first < 0 || count < 0 || first + count > IDS - 1) {
    throw new RangeError(`ids must be whole numbers from 0 to ${IDS - 2}, not ${count} from ${String(first)} on`);
  }
  return first;
}

export function checkedNumbers(numbers: ArrayLike<number>, name: string): Float64Array {
  const isTyped = ArrayBuffer.isView(numbers) && 'length' in numbers;
  if (!isTyped && !(Array.isArray(numbers) && numbers.every((it) => typeof it === 'number'))) {
    throw new TypeError(`${name} must be an array of numbers`);
  }
  return Float64Array.from(numbers);
}

export function checkedMesh({ positions, parts }: Mesh): Mesh {
  if (!(positions instanceof Float32Array)) throw new TypeError('positions must be a Float32Array');
  if (
    !Array.isArray(parts) ||
    !parts.every((it) => it?.indices instanceof Uint32Array || it?.indices instanceof Uint16Array)
  ) {
    throw new TypeError('parts must be an array, each with indices in a Uint32Array or a Uint16Array');
  }
  return { positions, parts: parts.map(({ indices, opaque, twoSided }) => ({ indices, opaque, twoSided })) };
}

/** Whether a cell holds the ball about an eye. An empty array holds nothing. */
export function holds(cell: Box, eye: ArrayLike<number>, radius: number): boolean {
  return [0, 1, 2].every((axis) => cell[axis]! + radius <= eye[axis]! && eye[axis]! <= cell[axis + 3]! - radius);
}
