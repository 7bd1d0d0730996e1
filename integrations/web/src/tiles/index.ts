/** A plugin for 3d-tiles-renderer, which then fetches and draws only the tiles that may be seen. */

import type { TilesRenderer } from '3d-tiles-renderer/three';
import type { Camera } from 'three';

import { holds } from '../input.js';
import { Link } from '../thread/link.js';
import type { View } from '../thread/stream-calls.js';
import { Frame } from './frame.js';
import type { Renderer, Tile, ViewError } from './renderer.js';
import { Tree } from './tree.js';

type Verdict = 'hidden' | 'refined' | 'finest';

/** The core sees that a camera rests in the second update at one place, and has its answer for that in the third. */
const QUIET_UPDATES = 3;

/** One streamer of the core, and its last answer. Another takes over when its frame or its occluders no longer hold. */
interface Run {
  camera: Camera;
  frame: Frame;
  tree: Tree;
  verdicts: Map<Tile, Verdict>;
  cell: ArrayLike<number>;
  isBusy: boolean;
  /** The last question. */
  asked?: { view: View; ms: number };
  quietUpdates: number;
}

/**
 * `tiles.registerPlugin(new ViewcellPlugin())` is all that it takes. It turns `loadSiblings` and `loadAncestors` off, and
 * paces the downloads so that near tiles can hide far ones first. It stands aside unless there is exactly one camera, with
 * a perspective.
 */
export class ViewcellPlugin {
  readonly name = 'VIEWCELL_PLUGIN';
  #tiles!: Renderer;
  #link: Link | undefined;
  #run: Run | undefined;
  #isAsking = false;
  /** Whether the camera is where the verdicts hold. */
  #isInside = false;
  #restore = () => {};
  readonly #own: ViewError = { inView: false, error: 0 };

  /** Whether more tiles may be fetched or hidden, though the camera rests. */
  get isBusy(): boolean {
    return this.#run !== undefined && this.#run.quietUpdates < QUIET_UPDATES;
  }

  /** Why the plugin has stopped, if it has. The renderer then goes on as without it. */
  get failure(): Error | undefined {
    return this.#link?.failure;
  }

  /** The renderer calls this. */
  init(renderer: TilesRenderer): void {
    const tiles = (this.#tiles = renderer as Renderer);
    const { loadSiblings, loadAncestors, queueTileForDownload } = tiles;
    const update = () => this.#update();
    this.#link = new Link();
    tiles.addEventListener('update-before', update);
    // A veto would pace downloads too, but the renderer would then not let a parent stand in for the waiting tile.
    tiles.queueTileForDownload = (tile) => {
      const run = this.#run;
      if (run && !run.tree.ordered.has(tile) && (run.isBusy || !this.#isInside)) return;
      run?.tree.expect(tile);
      queueTileForDownload.call(tiles, tile);
    };
    Object.assign(tiles, { loadSiblings: false, loadAncestors: false });
    this.#restore = () => {
      Object.assign(tiles, { loadSiblings, loadAncestors, queueTileForDownload });
      tiles.removeEventListener('update-before', update);
      tiles.dispatchEvent({ type: 'needs-update' });
      this.#run = undefined;
    };
  }

  /** The renderer calls this. */
  calculateTileViewError(tile: Tile, target: ViewError): boolean {
    const [tiles, run, own] = [this.#tiles, this.#run, this.#own];
    if (run && !tile.parent) this.#request(run);
    const verdict = run?.verdicts.get(tile);
    if (verdict === 'hidden') {
      target.inView = false;
      return this.#isInside;
    }
    // What hides other tiles must be drawn. The renderer might stop above it, or skip it as too small an addition.
    if (verdict !== 'refined' && !(verdict === 'finest' && tile.parent?.refine === 'ADD')) return false;
    tiles.calculateTileViewError(tile, own);
    target.error = verdict === 'refined' ? Infinity : tiles.errorTarget;
    return own.inView;
  }

  /** The renderer calls this. */
  dispose(): void {
    this.#restore();
    this.#link?.close();
  }

  /** Tiles outside the frustum hide others too, so they are fetched and kept although the renderer has no use for them. */
  #request({ tree, verdicts }: Run): void {
    for (const tile of tree.ordered) {
      this.#tiles.markTileUsed(tile);
      this.#tiles.queueTileForDownload(tile);
    }
    for (const [tile, verdict] of verdicts) {
      const isDrawn = verdict === 'finest' || (verdict === 'refined' && tile.refine === 'ADD');
      if (tree.holds(tile) && (isDrawn || tile.internal.hasUnrenderableContent)) this.#tiles.markTileUsed(tile);
    }
  }

  #update(): void {
    const [tiles, link] = [this.#tiles, this.#link!];
    if (link.failure) {
      console.error(link.failure);
      return this.#restore();
    }
    const camera = tiles.cameras.length === 1 ? tiles.cameras[0] : undefined;
    let run = this.#run;
    if (run && (run.camera !== camera || !run.frame.suits(run.camera) || run.tree.findsChange())) run = undefined;
    const frame = run?.frame ?? (camera && new Frame(tiles, camera));
    const view = camera && frame?.viewOf(camera);
    if (!camera || !frame || !view) return void (this.#run = undefined);
    if (!run) {
      const tree = new Tree(tiles, link, frame.localFromTileset, camera);
      run = { camera, frame, tree, verdicts: new Map(), cell: [], isBusy: true, quietUpdates: 0 };
    }
    this.#run = run;
    this.#isInside = holds(run.cell, view.eye, view.radius);
    const last = run.asked?.view;
    if (!last || view.focalPixels !== last.focalPixels || view.eye.some((it, at) => it !== last.eye[at]))
      run.quietUpdates = 0;
    if (!this.#isAsking) this.#ask(run, view, link).catch((error: Error) => link.close(error));
  }

  async #ask(run: Run, view: View, link: Link): Promise<void> {
    const [{ tree }, ms] = [run, performance.now()];
    const seconds = (ms - (run.asked?.ms ?? ms)) / 1000;
    [run.asked, this.#isAsking] = [{ view, ms }, true];
    // Only between an answer and the next question do both sides know the same tiles.
    const hasNews = tree.report();
    const reply = await link.call('update', view, seconds);
    this.#isAsking = false;
    const each = (ids: Uint32Array, visit: (tile: Tile) => void) => {
      for (const id of ids) {
        const tile = tree.tilesById.get(id);
        if (tile) visit(tile);
      }
    };
    each(reply.cancel, (tile) => tree.ordered.delete(tile));
    each(reply.drop, (tile) => tree.release(tile));
    each(reply.fetch, (tile) => tree.order(tile));
    run.verdicts.clear();
    for (const verdict of ['hidden', 'refined', 'finest'] as const)
      each(reply[verdict], (tile) => run.verdicts.set(tile, verdict));
    [run.cell, run.isBusy] = [reply.cell, reply.isBusy];
    run.quietUpdates = hasNews || reply.isBusy ? 0 : run.quietUpdates + 1;
    if (run.quietUpdates <= QUIET_UPDATES) this.#tiles.dispatchEvent({ type: 'needs-update' });
  }
}
