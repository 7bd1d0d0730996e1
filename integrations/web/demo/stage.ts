/** A tileset in a scene of its own, with Y up, and with a count of what it costs. */

import { TilesRenderer } from '3d-tiles-renderer/three';
import {
  Color,
  DirectionalLight,
  HemisphereLight,
  Matrix4,
  Scene,
  Sphere,
  type PerspectiveCamera,
  type WebGLRenderer,
} from 'three';

/** No tileset in coordinates of its own lies so far from its origin. */
const GLOBE_M = 6e6;

export class Stage {
  readonly scene = new Scene();
  readonly tiles: TilesRenderer;
  bytes = 0;

  constructor(
    url: string,
    private readonly camera: PerspectiveCamera,
    private readonly renderer: WebGLRenderer,
  ) {
    const sun = new DirectionalLight('white', 2);
    sun.position.set(1, 3, 2);
    this.tiles = new TilesRenderer(url);
    this.tiles.setCamera(camera);
    this.tiles.registerPlugin({ fetchData: (address: string, options: RequestInit) => this.#fetch(address, options) });
    this.tiles.addEventListener('load-root-tileset', () => this.#standUp());
    this.scene.background = new Color('lightsteelblue');
    this.scene.add(this.tiles.group, sun, new HemisphereLight('white', 'gray'));
  }

  /** The renderer draws every mesh of the tiles on show. */
  get drawCalls(): number {
    let count = 0;
    this.tiles.group.traverseVisible((it) => (count += Number('isMesh' in it)));
    return count;
  }

  update(): void {
    this.camera.updateMatrixWorld();
    this.tiles.setResolutionFromRenderer(this.camera, this.renderer);
    this.tiles.update();
  }

  async #fetch(url: string, options: RequestInit): Promise<Response> {
    const response = await fetch(url, options);
    const { size } = await response.clone().blob();
    this.bytes += size;
    return response;
  }

  #standUp(): void {
    const [{ group, ellipsoid }, bounds] = [this.tiles, new Sphere()];
    this.tiles.getBoundingSphere(bounds);
    if (bounds.center.length() > GLOBE_M) {
      const { lat, lon } = ellipsoid.getPositionToCartographic(bounds.center, {});
      group.applyMatrix4(ellipsoid.getEastNorthUpFrame(lat, lon, 0, new Matrix4()).invert());
    }
    group.applyMatrix4(new Matrix4().makeRotationX(-Math.PI / 2));
    group.updateMatrixWorld(true);
  }
}
