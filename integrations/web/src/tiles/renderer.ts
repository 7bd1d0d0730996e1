/** The parts of 3d-tiles-renderer that its plugins use, and that its types leave out. */

import type { Tile as BaseTile } from '3d-tiles-renderer/core';
import type { TilesRenderer } from '3d-tiles-renderer/three';
import type { Box3, Camera, Matrix4, Object3D, Vector2 } from 'three';

export interface Tile extends BaseTile {
  parent: Tile | null;
  children: Tile[];
  engineData: {
    scene: Object3D | null;
    boundingVolume: { getOBB(box: Box3, tilesetFromBox: Matrix4): void };
  };
}

export interface ViewError {
  inView: boolean;
  error: number;
}

export interface Renderer extends TilesRenderer {
  calculateTileViewError(tile: Tile, target: ViewError): void;
  ensureChildrenArePreprocessed(tile: Tile, atOnce: boolean): void;
  getResolution(camera: Camera, target: Vector2): Vector2;
  markTileUsed(tile: Tile): void;
  queueTileForDownload(tile: Tile): void;
}

/** Values of `tile.internal.loadingState`. */
export const [FAILED, UNLOADED, LOADED] = [-1, 0, 4];
