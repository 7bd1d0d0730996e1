/** Keeps a world in step with the meshes of a scene that are at rest. Those that change stay out, and are always drawn. */

import type { BufferGeometry, Layers, Mesh, Object3D } from 'three';

import type { Cell } from '../terms.js';
import type { World } from '../world.js';
import { isOpen, isRigid, isSame, matricesOf, notePlace, noteShape, shapeOf, type State } from './meshes.js';

/** A mesh enters after so long without a change. That doubles whenever it has to leave, since leaving costs cells. */
const FIRST_REST_MS = 250;

/** A mesh of the world, which all objects with the same geometry and surfaces share. */
interface Shape {
  id: number;
  geometry: BufferGeometry;
  state: State;
  users: number;
}

interface Placed {
  shape: Shape;
  first: number;
  count: number;
  isAccepted: boolean;
}

interface Entry {
  state: State;
  changedMs: number;
  restMs: number;
  seenIn: number;
  placed?: Placed;
}

/** A mesh that the world refuses is always drawn, and the world's own failure has its own report. */
const ignore = () => {};

export class Mirror {
  readonly #entries = new Map<Mesh, Entry>();
  readonly #shapes = new Map<BufferGeometry, Shape[]>();
  readonly #scratch: State = [];
  #nextId = 0;
  #round = 0;

  constructor(private readonly world: World) {}

  /** Takes in what a camera with these layers draws. */
  update(scene: Object3D, layers: Layers): void {
    const nowMs = performance.now();
    const visit = (object: Object3D) => {
      if (!isOpen(object)) return;
      if (object.layers.test(layers) && isRigid(object)) this.#note(object, nowMs);
      object.children.forEach(visit);
    };
    this.#round++;
    visit(scene);
    for (const [mesh, entry] of this.#entries) {
      if (entry.seenIn === this.#round) continue;
      this.#remove(entry);
      this.#entries.delete(mesh);
    }
  }

  /** The meshes of which the cell sees no instance. */
  hiddenFrom({ objects }: Cell): Mesh[] {
    const hidden = [];
    for (const [mesh, { placed }] of this.#entries) {
      if (!placed?.isAccepted) continue;
      let instance = 0;
      while (instance < placed.count && !objects.has(placed.first + instance)) instance++;
      if (instance === placed.count) hidden.push(mesh);
    }
    return hidden;
  }

  #note(mesh: Mesh, nowMs: number): void {
    this.#scratch.length = 0;
    const state = notePlace(mesh, mesh.matrixWorld, noteShape(mesh, this.#scratch));
    let entry = this.#entries.get(mesh);
    if (!entry) this.#entries.set(mesh, (entry = { state: [], changedMs: nowMs, restMs: FIRST_REST_MS, seenIn: 0 }));
    entry.seenIn = this.#round;
    if (!isSame(state, entry.state)) {
      this.#remove(entry);
      [entry.state, entry.changedMs] = [[...state], nowMs];
    } else if (!entry.placed && nowMs - entry.changedMs >= entry.restMs) {
      entry.placed = this.#place(mesh);
    }
  }

  #place(mesh: Mesh): Placed {
    const [shape, matrices, first] = [this.#share(mesh), matricesOf(mesh, mesh.matrixWorld), this.#nextId];
    const placed = { shape, first, count: matrices.length / 16, isAccepted: false };
    this.#nextId += placed.count;
    this.world.add(first, shape.id, matrices).then(() => (placed.isAccepted = placed.count > 0), ignore);
    return placed;
  }

  #share(mesh: Mesh): Shape {
    const [{ geometry }, state] = [mesh, noteShape(mesh, [])];
    const shapes = this.#shapes.get(geometry) ?? [];
    let shape = shapes.find((it) => isSame(it.state, state));
    if (!shape) {
      shape = { id: this.#nextId++, geometry, state, users: 0 };
      this.#shapes.set(geometry, [...shapes, shape]);
      this.world.addMesh(shape.id, shapeOf(mesh)).catch(ignore);
    }
    shape.users++;
    return shape;
  }

  #remove(entry: Entry): void {
    if (!entry.placed) return;
    const { shape, first, count } = entry.placed;
    [entry.placed, entry.restMs] = [undefined, 2 * entry.restMs];
    this.world.remove(first, count).catch(ignore);
    if (--shape.users > 0) return;
    this.world.removeMesh(shape.id).catch(ignore);
    const others = this.#shapes.get(shape.geometry)!.filter((it) => it !== shape);
    if (others.length > 0) this.#shapes.set(shape.geometry, others);
    else this.#shapes.delete(shape.geometry);
  }
}
