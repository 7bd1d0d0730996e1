/**
 * A generated town as 3D Tiles, for the demo and the tests. It is a quadtree, whose parents show each leaf as one solid
 * block. These close the streets, so whoever takes a coarse level for an occluder hides too much.
 */

import { BoxGeometry, MathUtils, Matrix4 } from 'three';

const LEVELS = 4;
const LOT_M = 30;
const HOUSE_M = 24;
const HIGHEST_M = 30;
const LEAF_M = 2 * LOT_M;

/** The corners of a box with Y up. @typedef {[number, number, number, number, number, number]} Block */

/** The ground and four houses. Every other row is shifted, so only the streets along X are straight. @returns {Block[]} */
function leaf(/** @type {number} */ x, /** @type {number} */ z) {
  const houses = [0, 1, 2, 3].map((lot) => {
    const [left, back] = [
      x + (lot % 2) * LOT_M + (lot >> 1) * (LOT_M - HOUSE_M),
      z + (lot >> 1) * LOT_M + (LOT_M - HOUSE_M) / 2,
    ];
    const height = (HIGHEST_M * (1 + MathUtils.seededRandom(7919 * left + back))) / 2;
    return /** @type {Block} */ ([left, 0, back, left + HOUSE_M, height, back + HOUSE_M]);
  });
  return [[x, -1, z, x + LEAF_M, 0, z + LEAF_M], ...houses];
}

/** A cube for each block, as binary glTF. */
function glb(/** @type {Block[]} */ blocks) {
  const cube = new BoxGeometry().translate(0.5, 0.5, 0.5).toNonIndexed();
  const [positions, normals] = [cube.getAttribute('position'), cube.getAttribute('normal')];
  const { byteLength, buffer } = Float32Array.of(...positions.array, ...normals.array);
  const vectors = { bufferView: 0, componentType: 5126, count: positions.count, type: 'VEC3' };
  const text = JSON.stringify({
    asset: { version: '2.0' },
    scenes: [{ nodes: blocks.map((_, number) => number) }],
    nodes: blocks.map(([x, y, z, right, top, front]) => ({
      mesh: 0,
      translation: [x, y, z],
      scale: [right - x, top - y, front - z],
    })),
    meshes: [{ primitives: [{ attributes: { POSITION: 0, NORMAL: 1 }, material: 0 }] }],
    materials: [
      {
        pbrMetallicRoughness: {
          baseColorFactor: [0.8, 0.4 + 0.4 * MathUtils.seededRandom(), 0.4, 1],
          metallicFactor: 0,
        },
      },
    ],
    accessors: [
      { ...vectors, min: [0, 0, 0], max: [1, 1, 1] },
      { ...vectors, byteOffset: byteLength / 2 },
    ],
    bufferViews: [{ buffer: 0, byteLength, byteStride: 12 }],
    buffers: [{ byteLength }],
  });
  const json = Buffer.from(text.padEnd(4 * Math.ceil(text.length / 4)));
  const word = (/** @type {number} */ value) => Buffer.from(Uint32Array.of(value).buffer);
  const chunks = Buffer.concat([
    word(json.length),
    Buffer.from('JSON'),
    json,
    word(byteLength),
    Buffer.from('BIN\0'),
    Buffer.from(buffer),
  ]);
  return Buffer.concat([Buffer.from('glTF'), word(2), word(12 + chunks.length), chunks]);
}

/** Where `globe.json` has the town: at 45° N, 90° E. */
export const GLOBE_FROM_TOWN = new Matrix4()
  .makeRotationZ(Math.PI)
  .multiply(new Matrix4().makeRotationX(Math.PI / 4))
  .setPosition(0, 4_517_591, 4_487_348);

/** `town.json` has Z up, and `globe.json` refers to it as an external tileset. */
function files() {
  /** @type {Map<string, Buffer | string>} */
  const all = new Map();
  /** @type {(x: number, z: number, level: number) => { boundingVolume: object }} */
  const tile = (x, z, level) => {
    const [uri, half, across] = [`${level}_${x}_${z}.glb`, (LEAF_M << level) / 2, 1 << level];
    const coarse = Array.from({ length: across ** 2 }, (_, at) => {
      const [left, back] = [x + LEAF_M * (at % across), z + LEAF_M * (at >> level)];
      return /** @type {Block} */ ([left, 0, back, left + LEAF_M, HIGHEST_M, back + LEAF_M]);
    });
    all.set(uri, glb(level === 0 ? leaf(x, z) : coarse));
    const box = [x + half, -z - half, (HIGHEST_M - 1) / 2, half, 0, 0, 0, half, 0, 0, 0, (HIGHEST_M + 1) / 2];
    const children =
      level === 0 ? [] : [0, 1, 2, 3].map((it) => tile(x + half * (it % 2), z + half * (it >> 1), level - 1));
    return {
      boundingVolume: { box },
      geometricError: HIGHEST_M * level,
      refine: 'REPLACE',
      content: { uri },
      children,
    };
  };
  const root = tile(-(LEAF_M << LEVELS) / 2, -(LEAF_M << LEVELS) / 2, LEVELS);
  const geometricError = LEAF_M << LEVELS;
  const outer = {
    boundingVolume: root.boundingVolume,
    geometricError,
    transform: GLOBE_FROM_TOWN.elements,
    content: { uri: 'town.json' },
  };
  all.set('town.json', JSON.stringify({ asset: { version: '1.0' }, geometricError, root }));
  all.set('globe.json', JSON.stringify({ asset: { version: '1.0' }, geometricError, root: outer }));
  return all;
}

/** Serves the town under `/town/`. @returns {import('vite').Plugin} */
export function town() {
  const all = files();
  /** @type {(server: { middlewares: import('vite').Connect.Server }) => void} */
  const serve = ({ middlewares }) => {
    middlewares.use('/town', (request, response) => {
      const file = all.get(request.url?.slice(1) ?? '');
      response.writeHead(file ? 200 : 404).end(file);
    });
  };
  return { name: 'town', configureServer: serve, configurePreviewServer: serve };
}
