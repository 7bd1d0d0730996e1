/** The core needs Y up. A tileset has Z up, or lies on a globe, where up depends on the place. */

import { Frustum, Matrix4, Sphere, Vector2, Vector3, type Camera } from 'three';

import type { View } from '../thread/stream-calls.js';
import { eyeOf } from '../three/eye.js';
import type { Renderer } from './renderer.js';

/** Higher than any ground. From above that, little is hidden, so the frame does not matter. */
const HIGHEST_M = 10_000;

/** On the Earth this is 25 km of travel. A tilted frame is still safe, but walls that lean in it hide less. */
const MOST_TILT_RADIANS = 0.004;

const Y_UP_FROM_Z_UP = new Matrix4().makeRotationX(-Math.PI / 2);

export class Frame {
  readonly localFromTileset = Y_UP_FROM_Z_UP.clone();
  /** Only on a globe. */
  readonly #up: Vector3 | undefined;

  constructor(
    private readonly tiles: Renderer,
    camera: Camera,
  ) {
    const [{ ellipsoid }, bounds] = [tiles, new Sphere()];
    tiles.getBoundingSphere(bounds);
    // A hundredth of the radius covers the flattening and the mountains.
    const isOnGlobe = Math.abs(bounds.center.length() - ellipsoid.radius.x) < bounds.radius + ellipsoid.radius.x / 100;
    if (!isOnGlobe) return;
    const { lat, lon } = ellipsoid.getPositionToCartographic(this.#positionOf(camera), {});
    if (!Number.isFinite(lat + lon)) return;
    this.#up = ellipsoid.getCartographicToNormal(lat, lon, new Vector3());
    this.localFromTileset.multiply(ellipsoid.getEastNorthUpFrame(lat, lon, 0, new Matrix4()).invert());
    // Inverting rounds this too, and the core refuses a matrix that is not exactly affine.
    this.localFromTileset.elements[15] = 1;
  }

  suits(camera: Camera): boolean {
    if (!this.#up) return true;
    const [{ ellipsoid }, position] = [this.tiles, this.#positionOf(camera)];
    const tilt = ellipsoid.getPositionToNormal(position, new Vector3()).angleTo(this.#up);
    return !(tilt > MOST_TILT_RADIANS && Math.abs(ellipsoid.getPositionElevation(position)) < HIGHEST_M);
  }

  viewOf(camera: Camera): View | undefined {
    const { group, errorTarget, lruCache } = this.tiles;
    const localFromCamera = this.localFromTileset
      .clone()
      .multiply(group.matrixWorld.clone().invert())
      .multiply(camera.matrixWorld);
    const eye = eyeOf(camera, localFromCamera);
    const focalPixels =
      (camera.projectionMatrix.elements[5]! * this.tiles.getResolution(camera, new Vector2()).height) / 2;
    if (!eye || !(focalPixels > 0)) return undefined;
    const clipFromLocal = localFromCamera.invert().premultiply(camera.projectionMatrix);
    const { planes } = new Frustum().setFromProjectionMatrix(
      clipFromLocal,
      camera.coordinateSystem,
      camera.reversedDepth,
    );
    return {
      eye: eye.position,
      radius: eye.radius,
      focalPixels,
      planes: Float64Array.from(planes.flatMap(({ normal, constant }) => [...normal, constant])),
      screenError: Math.max(errorTarget, Number.EPSILON),
      // The renderer evicts nothing below this, and has the rest of its cache for what is in the frustum.
      memoryBytes: lruCache.minBytesSize,
    };
  }

  #positionOf(camera: Camera): Vector3 {
    return new Vector3()
      .setFromMatrixPosition(camera.matrixWorld)
      .applyMatrix4(this.tiles.group.matrixWorld.clone().invert());
  }
}
