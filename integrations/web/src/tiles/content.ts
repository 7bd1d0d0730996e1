/** The occluders in a tile's content. */

import { Matrix4, type Camera, type Mesh, type Object3D } from 'three';

import type { Occluder } from '../thread/stream-calls.js';
import { isOpen, isRigid, isSame, matricesOf, notePlace, noteShape, shapeOf, type State } from '../three/meshes.js';

type Visit = (mesh: Mesh, matrix: Matrix4) => void;

/** Each change starts the streaming afresh. Content that has changed so often counts as animated, and hides nothing. */
const MOST_CHANGES = 3;
const changes = new WeakMap<Object3D, number>();

/** The world matrices of a tile are right only while it is on show, so this goes by the local ones. */
function walk(object: Object3D, above: Matrix4, camera: Camera, visit: Visit): void {
  if (!isOpen(object) || (changes.get(object) ?? 0) >= MOST_CHANGES) return;
  if (object.matrixAutoUpdate) object.updateMatrix();
  const own = above.clone().multiply(object.matrix);
  if (object.layers.test(camera.layers) && isRigid(object)) visit(object, own);
  for (const child of object.children) walk(child, own, camera, visit);
}

export function occludersOf(scene: Object3D, localFromTileset: Matrix4, camera: Camera): Occluder[] {
  const occluders: Occluder[] = [];
  walk(scene, localFromTileset, camera, (mesh, matrix) =>
    occluders.push({ mesh: shapeOf(mesh), matrices: matricesOf(mesh, matrix) }),
  );
  return occluders;
}

/** All that `occludersOf` depends on. */
export function stateOf(scene: Object3D, camera: Camera): State {
  const state: State = [];
  walk(scene, new Matrix4(), camera, (mesh, matrix) => notePlace(mesh, matrix, noteShape(mesh, state)));
  return state;
}

export function hasChanged(scene: Object3D, camera: Camera, before: State): boolean {
  if (isSame(before, stateOf(scene, camera))) return false;
  changes.set(scene, (changes.get(scene) ?? 0) + 1);
  return true;
}
