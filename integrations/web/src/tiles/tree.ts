/** Tells the core's streamer of the renderer's tiles, and of what becomes of them. */

import { Box3, Matrix4, type Camera } from 'three';

import type { Link } from '../thread/link.js';
import type { Listing } from '../thread/stream-calls.js';
import type { State } from '../three/meshes.js';
import { hasChanged, occludersOf, stateOf } from './content.js';
import { FAILED, LOADED, UNLOADED, type Renderer, type Tile } from './renderer.js';

export class Tree {
  /** The tiles that the core has asked for, the most urgent first. */
  readonly ordered = new Set<Tile>();
  readonly tilesById = new Map<number, Tile>();
  readonly #ids = new Map<Tile, number>();
  /** On their way, ordered or not. */
  readonly #awaited = new Set<Tile>();
  /** Those that the core has, each as it was handed over. The first has gone longest without a check. */
  readonly #held = new Map<Tile, State>();
  #nextId = 0;

  constructor(
    private readonly tiles: Renderer,
    private readonly link: Link,
    private readonly localFromTileset: Matrix4,
    private readonly camera: Camera,
  ) {
    this.#send(link.call('plant', this.#list(tiles.root as Tile, [])));
  }

  holds(tile: Tile): boolean {
    return this.#held.has(tile);
  }

  order(tile: Tile): void {
    this.ordered.add(tile);
    this.#awaited.add(tile);
  }

  /** For a tile that the renderer fetches of its own accord. */
  expect(tile: Tile): void {
    if (this.#ids.has(tile) && !this.#held.has(tile)) this.#awaited.add(tile);
  }

  /** Reports all arrivals, failures and evictions since the last call. Returns whether there were any. */
  report(): boolean {
    let hasNews = false;
    for (const tile of this.#held.keys()) {
      if (tile.internal.loadingState === LOADED) continue;
      this.#send(this.link.call('dropped', this.#ids.get(tile)!));
      this.release(tile);
      hasNews = true;
    }
    for (const tile of this.#awaited) {
      const state = tile.internal.loadingState;
      if (state === LOADED) this.#handOver(tile);
      else if (state === FAILED) this.#send(this.link.call('failed', this.#ids.get(tile)!));
      else if (state !== UNLOADED || this.ordered.has(tile)) continue;
      this.#awaited.delete(tile);
      this.ordered.delete(tile);
      hasNews = true;
    }
    return hasNews;
  }

  /** Does as the core does when a tile is dropped: it forgets the content, and the tiles that this had opened into. */
  release(tile: Tile): void {
    if (!this.#held.delete(tile) || !tile.internal.hasUnrenderableContent) return;
    const isUnder = (it: Tile): boolean => it.parent !== null && (it.parent === tile || isUnder(it.parent));
    for (const [other, id] of this.#ids) {
      if (!isUnder(other)) continue;
      for (const it of [this.#ids, this.#held, this.#awaited, this.ordered]) it.delete(other);
      this.tilesById.delete(id);
    }
  }

  /** Whether the program has changed a tile since it was handed over. Each call checks the next occluder on show. */
  findsChange(): boolean {
    for (const [tile, state] of this.#held) {
      const { scene } = tile.engineData;
      if (!scene || state.length === 0 || !this.tiles.visibleTiles.has(tile)) continue;
      this.#held.delete(tile);
      this.#held.set(tile, state);
      return hasChanged(scene, this.camera, state);
    }
    return false;
  }

  #handOver(tile: Tile): void {
    const [{ scene }, opened] = [tile.engineData, [] as Listing[]];
    if (tile.internal.hasUnrenderableContent) this.#listChildren(tile, opened);
    const isDrawn = tile.refine === 'ADD' || !isAlwaysRefined(tile);
    const occluders = scene && isDrawn ? occludersOf(scene, this.localFromTileset, this.camera) : [];
    this.#held.set(tile, scene ? stateOf(scene, this.camera) : []);
    this.#send(
      this.link.call('arrived', this.#ids.get(tile)!, opened, occluders, this.tiles.lruCache.getMemoryUsage(tile)),
    );
  }

  #list(tile: Tile, listings: Listing[]): Listing[] {
    const [id, box, tilesetFromBox] = [this.#nextId++, new Box3(), new Matrix4()];
    this.#ids.set(tile, id);
    this.tilesById.set(id, tile);
    tile.engineData.boundingVolume.getOBB(box, tilesetFromBox);
    box.applyMatrix4(tilesetFromBox.premultiply(this.localFromTileset));
    listings.push({
      id,
      parent: tile.parent ? this.#ids.get(tile.parent) : undefined,
      box: Float64Array.of(...box.min, ...box.max),
      error: isAlwaysRefined(tile) ? Infinity : tile.geometricError,
      adds: tile.refine === 'ADD',
      hasContent: tile.internal.hasContent,
    });
    if (tile.internal.loadingState !== UNLOADED) this.#awaited.add(tile);
    if (!tile.internal.hasUnrenderableContent) this.#listChildren(tile, listings);
    return listings;
  }

  #listChildren(tile: Tile, listings: Listing[]): void {
    if (this.tiles.maxDepth > 0 && tile.internal.depth + 1 >= this.tiles.maxDepth) return;
    this.tiles.ensureChildrenArePreprocessed(tile, true);
    for (const child of tile.children) this.#list(child, listings);
  }

  #send(call: Promise<void>): void {
    call.catch((error: Error) => this.link.close(error));
  }
}

/** The renderer never stops at a tile that is no finer than one above it. So it must not count as an occluder. */
function isAlwaysRefined(tile: Tile): boolean {
  for (let above = tile.parent; above; above = above.parent) {
    if (!above.internal.hasUnrenderableContent && above.geometricError <= tile.geometricError) return true;
  }
  return false;
}
