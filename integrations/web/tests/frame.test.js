/** The plugin's frame on a globe. */

import assert from 'node:assert/strict';
import { test } from 'node:test';

import { Ellipsoid, WGS84_HEIGHT, WGS84_RADIUS } from '3d-tiles-renderer';
import { Group, PerspectiveCamera, Vector3 } from 'three';

import { Frame } from '../dist/tiles/frame.js';

test('anywhere on the globe the frame has Y up, and is exactly affine', () => {
  const [ellipsoid, camera] = [new Ellipsoid(WGS84_RADIUS, WGS84_RADIUS, WGS84_HEIGHT), new PerspectiveCamera()];
  const getBoundingSphere = (/** @type {import('three').Sphere} */ it) => it.set(new Vector3(), WGS84_RADIUS);
  /** @type {any} */
  const tiles = { ellipsoid, group: new Group(), getBoundingSphere };
  for (let lat = -1.5; lat < 1.5; lat += 0.03) {
    ellipsoid.getCartographicToPosition(lat, 2 * lat, 100, camera.position);
    camera.updateMatrixWorld();
    const { localFromTileset } = new Frame(tiles, camera);
    const lastRow = localFromTileset.elements.filter((_, at) => at % 4 === 3);
    assert.deepEqual(lastRow.map(Math.abs), [0, 0, 0, 1]);
    assert.ok(camera.position.applyMatrix4(localFromTileset).distanceTo(new Vector3(0, 100, 0)) < 0.1);
  }
});
