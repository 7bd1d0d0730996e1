/** What a `World` asks of its worker. */

import type { Mesh, Pvs } from '../terms.js';
import { World } from '../wasm/core.js';

/** The follower computes for about a frame at a time, so that the camera is heard of in between. */
const SLICE_MS = 16;

export interface Followed {
  box: Float64Array;
  /** Left out if they are those of the last cell that was sent. */
  objects?: Uint32Array;
}

let world: World;
let sentNumber = 0;
let timer: ReturnType<typeof setTimeout> | undefined;

export function addMesh(to: World, id: number, { positions, parts }: Mesh): void {
  const indices = new Uint32Array(parts.reduce((sum, part) => sum + part.indices.length, 0));
  let first = 0;
  for (const part of parts) {
    indices.set(part.indices, first);
    first += part.indices.length;
  }
  const table = parts.flatMap(({ indices: own, opaque = true, twoSided }) => [
    own.length,
    opaque ? 1 : 0,
    twoSided ? 1 : 0,
  ]);
  to.add_mesh(id, positions, indices, Uint32Array.from(table));
}

/** Copies out of an object in WebAssembly's memory, and frees it. */
export function taken<Owned extends { free(): void }, Copy>(owned: Owned, copy: (owned: Owned) => Copy): Copy {
  try {
    return copy(owned);
  } finally {
    owned.free();
  }
}

function work(): void {
  timer = world.work(SLICE_MS) ? setTimeout(work) : undefined;
}

export const worldCalls = {
  open: (isZUp: boolean, metresPerUnit: number) => void (world = new World(isZUp, metresPerUnit)),
  addMesh: (id: number, mesh: Mesh) => addMesh(world, id, mesh),
  removeMesh: (id: number) => world.remove_mesh(id),
  add: (first: number, mesh: number, matrices: Float64Array) => world.add(first, mesh, matrices),
  remove: (first: number, count: number) => world.remove(first, count),
  setTransform: (id: number, matrix: Float64Array) => world.set_transform(id, matrix),
  setEnabled: (id: number, isEnabled: boolean) => world.set_enabled(id, isEnabled),
  maySee: (cell: Float64Array, boxes: Float64Array) => Array.from(world.may_see(cell, boxes), Boolean),
  pvs: (cell: Float64Array, budgetMs?: number): Pvs =>
    taken(world.pvs(cell, budgetMs), (it) => ({ objects: it.objects(), runs: it.runs() })),

  follow(eye: Float64Array, radius: number, seconds: number): Followed | undefined {
    const answer = world.follow(eye, radius, seconds);
    timer ??= setTimeout(work);
    return (
      answer &&
      taken(answer, (it) => {
        const objects = it.number === sentNumber ? undefined : it.objects();
        sentNumber = it.number;
        return { box: it.cell(), objects };
      })
    );
  },
};
