/** What the package is told, and what it answers. Lengths are in the world's unit, unless they say metres. */

/** Six numbers: the lowest corner, then the highest. */
export type Box = ArrayLike<number>;

/** How triangles take part. Their front is the side from which their corners run counter-clockwise. */
export interface Surface {
  /** Whether the drawn sides hide what is behind them, unlike glass and cut-outs. True by default. */
  opaque?: boolean;
  /** Whether the back is drawn too. False by default. */
  twoSided?: boolean;
}

export interface Part extends Surface {
  /** Three for each triangle. */
  indices: Uint32Array | Uint16Array;
}

/** Triangles are numbered from 0 through the parts. */
export interface Mesh {
  /** Three numbers for each vertex. */
  positions: Float32Array;
  parts: readonly Part[];
}

export interface WorldOptions {
  /** `'y'` by default. */
  up?: 'y' | 'z';
  /** 1 by default. */
  metresPerUnit?: number;
}

/** All that may be visible from a cell. */
export interface Pvs {
  /** The ids of objects. */
  objects: Uint32Array;
  /** Three numbers for each run of triangles: its object, its first triangle within the mesh, and its length. */
  runs: Uint32Array;
}

/** A cell that holds the camera. */
export interface Cell {
  readonly box: Box;
  /** The ids of the objects that may be visible, whichever way the camera looks. */
  readonly objects: ReadonlySet<number>;
}
