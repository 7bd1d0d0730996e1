/** What the plugin for 3D Tiles asks of its worker. All is in metres, with Y up. */

import type { Mesh } from '../terms.js';
import { Streamer, World } from '../wasm/core.js';
import { addMesh, taken } from './world-calls.js';

export interface Listing {
  id: number;
  parent?: number;
  box: Float64Array;
  error: number;
  adds: boolean;
  hasContent: boolean;
}

export interface Occluder {
  mesh: Mesh;
  matrices: Float64Array;
}

export interface View {
  eye: Float64Array;
  radius: number;
  focalPixels: number;
  planes: Float64Array;
  screenError: number;
  memoryBytes: number;
}

let streamer: Streamer;

function list(tiles: Listing[]): void {
  for (const { id, parent, box, error, adds, hasContent } of tiles)
    streamer.list(id, parent, box, error, adds, hasContent);
}

export const streamCalls = {
  /** Starts afresh, with these tiles. */
  plant(tiles: Listing[]): void {
    streamer?.free();
    streamer = new Streamer();
    list(tiles);
    streamer.plant();
  },

  arrived(id: number, tiles: Listing[], occluders: Occluder[], bytes: number): void {
    taken(new World(false, 1), (geometry) => {
      let first = 0;
      for (const [number, { mesh, matrices }] of occluders.entries()) {
        try {
          addMesh(geometry, number, mesh);
          geometry.add(first, number, matrices);
          first += matrices.length / 16;
        } catch (error) {
          // A mesh that the core refuses hides nothing.
          if (error instanceof WebAssembly.RuntimeError) throw error;
        }
      }
      list(tiles);
      streamer.arrived(id, geometry, bytes);
    });
  },

  failed: (id: number) => streamer.failed(id),
  dropped: (id: number) => streamer.dropped(id),

  update({ eye, radius, focalPixels, planes, screenError, memoryBytes }: View, seconds: number) {
    streamer.configure(screenError, memoryBytes);
    const reply = streamer.update(eye, radius, focalPixels, planes, seconds);
    return taken(reply, ({ fetch, cancel, drop, is_busy: isBusy, cell, hidden, refined, finest }) => {
      return { fetch, cancel, drop, isBusy, cell, hidden, refined, finest };
    });
  },
};
