/** Reads three.js's meshes into the package's terms. */

import {
  BackSide,
  Matrix4,
  Object3D,
  Vector3,
  type BufferAttribute,
  type InstancedMesh,
  type InterleavedBufferAttribute,
  type Material,
  type Mesh,
} from 'three';

import type * as terms from '../terms.js';
import { isOpaque, isPlain, isTwoSided, surfaceOf } from './materials.js';

/** Values that are all the same as long as a mesh is. */
export type State = unknown[];

const materialsOf = (mesh: Mesh): Material[] => (Array.isArray(mesh.material) ? mesh.material : [mesh.material]);
const isInstanced = (mesh: Mesh): mesh is InstancedMesh => 'isInstancedMesh' in mesh;
const versionOf = (it: BufferAttribute | InterleavedBufferAttribute) => ('data' in it ? it.data.version : it.version);

/** Whether the renderer draws all under it, whole, and looks at it anew in each frame. */
export function isOpen(object: Object3D): boolean {
  return object.visible && !('isLOD' in object || 'isClippingGroup' in object || 'isBundleGroup' in object);
}

/** Whether it is a mesh that is drawn just where its geometry says. No other hides anything, or is hidden. */
export function isRigid(object: Object3D): object is Mesh {
  if (!('isMesh' in object) || 'isSkinnedMesh' in object || 'isBatchedMesh' in object) return false;
  const { geometry } = object as Mesh;
  const isShaped =
    geometry.attributes.position?.itemSize === 3 && !('isGLBufferAttribute' in geometry.attributes.position);
  const isMoved = geometry.morphAttributes.position?.length || 'isInstancedBufferGeometry' in geometry;
  const hasHook = object.onBeforeRender !== Object3D.prototype.onBeforeRender;
  return isShaped && !isMoved && !hasHook && materialsOf(object as Mesh).every((it) => it && isPlain(it));
}

/** Appends all that `shapeOf` depends on. */
export function noteShape(mesh: Mesh, state: State): State {
  const { id, attributes, index, drawRange, groups } = mesh.geometry;
  const position = attributes.position!;
  state.push(id, position, versionOf(position), index, index?.version, drawRange.start, drawRange.count);
  if (Array.isArray(mesh.material)) for (const it of groups) state.push(it.start, it.count, it.materialIndex);
  for (const it of materialsOf(mesh)) state.push(isOpaque(it), isTwoSided(it), it.side);
  return state;
}

/** Appends all that `matricesOf` depends on. */
export function notePlace(mesh: Mesh, worldFromMesh: Matrix4, state: State): State {
  if (isInstanced(mesh)) state.push(mesh.instanceMatrix, mesh.instanceMatrix.version, mesh.count);
  for (const it of worldFromMesh.elements) state.push(it);
  return state;
}

export function isSame(one: State, other: State): boolean {
  return one.length === other.length && one.every((it, at) => Object.is(it, other[at]));
}

export function shapeOf({ geometry, material }: Mesh): terms.Mesh {
  const { attributes, index, drawRange } = geometry;
  const position = attributes.position!;
  const positions = new Float32Array(3 * position.count);
  const vertex = new Vector3();
  for (let at = 0; at < position.count; at++) vertex.fromBufferAttribute(position, at).toArray(positions, 3 * at);

  const partOf = (own: Material, start: number, count: number): terms.Part => {
    const first = Math.max(start, drawRange.start);
    const end = Math.min(start + count, drawRange.start + drawRange.count, (index ?? position).count);
    const indices = new Uint32Array(3 * Math.max(0, Math.floor((end - first) / 3)));
    for (let at = 0; at < indices.length; at++) indices[at] = index ? index.getX(first + at) : first + at;
    if (own.side === BackSide) indices.reverse();
    return { indices, ...surfaceOf(own) };
  };
  if (!Array.isArray(material)) return { positions, parts: [partOf(material, 0, Infinity)] };
  const parts = geometry.groups.flatMap(({ start, count, materialIndex }) => {
    const own = material[materialIndex ?? -1];
    return own ? [partOf(own, start, count)] : [];
  });
  return { positions, parts };
}

/** One matrix for each instance. There are none if one mirrors, since three.js then draws the other side of it. */
export function matricesOf(mesh: Mesh, worldFromMesh: Matrix4): Float64Array {
  if (!isInstanced(mesh)) return Float64Array.from(worldFromMesh.elements);
  const count = Math.min(mesh.count, mesh.instanceMatrix.count);
  const [matrices, matrix] = [new Float64Array(16 * count), new Matrix4()];
  for (let instance = 0; instance < count; instance++) {
    mesh.getMatrixAt(instance, matrix);
    if (matrix.determinant() < 0) return new Float64Array();
    matrices.set(matrix.premultiply(worldFromMesh).elements, 16 * instance);
  }
  return matrices;
}
