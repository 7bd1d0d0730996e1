/** Culling for a scene of three.js. */

import { LOD, type Camera, type Mesh, type Scene } from 'three';

import type { WorldOptions } from '../terms.js';
import { World } from '../world.js';
import { eyeOf } from './eye.js';
import { Mirror } from './mirror.js';

export interface Culling {
  /** While this is false, nothing is hidden. */
  enabled: boolean;
  /** The meshes that the camera's last frame left out. */
  readonly hidden: readonly Mesh[];
  /** Why nothing is hidden any more, if the worker has ended. */
  readonly failure: Error | undefined;
  /** Ends the culling and its worker. */
  dispose(): void;
}

/**
 * From now on, each frame of `scene` through `camera` leaves out the meshes that cannot be seen. It wraps
 * `scene.onBeforeRender`, so set your own before.
 *
 * Meshes are off their layers only while the renderer lists what to draw. Shadows, mirrors, other cameras and rays all
 * come before or after that.
 */
export function cullHidden(scene: Scene, camera: Camera, options: WorldOptions = {}): Culling {
  if (!scene?.isScene || !camera?.isCamera) throw new TypeError('cullHidden needs a Scene and a Camera');
  const world = new World(options);
  const mirror = new Mirror(world);
  const before = scene.onBeforeRender;
  let hidden: Mesh[] = [];

  const hook: Scene['onBeforeRender'] = (...args) => {
    before.apply(scene, args);
    const [renderer, , through] = args;
    if (through !== camera) return;
    hidden = [];
    const isListed = scene.visible && camera.layers.mask !== 0;
    const isAltered = scene.overrideMaterial || renderer.clippingPlanes?.length;
    const eye = eyeOf(camera, camera.matrixWorld);
    if (!culling.enabled || world.failure || !isListed || isAltered || !eye) return;
    mirror.update(scene, camera.layers);
    const cell = world.follow(eye.position, eye.radius * (options.metresPerUnit ?? 1));
    if (cell) hideWhileListing(scene, (hidden = mirror.hiddenFrom(cell)));
  };

  const culling: Culling = {
    enabled: true,
    get hidden() {
      return hidden;
    },
    get failure() {
      return world.failure;
    },
    dispose() {
      if (scene.onBeforeRender === hook) scene.onBeforeRender = before;
      hidden = [];
      world.dispose();
    },
  };
  scene.onBeforeRender = hook;
  return culling;
}

/** three.js has no hook between listing and the shadow pass. But it updates each LOD that it lists, so one comes last. */
function hideWhileListing(scene: Scene, meshes: Mesh[]): void {
  const masks = meshes.map((mesh) => mesh.layers.mask);
  for (const mesh of meshes) mesh.layers.disableAll();
  const last = new LOD();
  last.layers.enableAll();
  last.update = () => {
    scene.children.pop();
    meshes.forEach((mesh, at) => (mesh.layers.mask = masks[at]!));
  };
  scene.children.push(last);
}
