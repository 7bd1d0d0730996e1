/** What the cases in the browser share. */

import { PerspectiveCamera, WebGLRenderer, type Camera, type Scene } from 'three';

const [WIDTH, HEIGHT] = [320, 180];

export const renderer = new WebGLRenderer();
renderer.setSize(WIDTH, HEIGHT);

export const newCamera = () => new PerspectiveCamera(60, WIDTH / HEIGHT, 0.1, 5000);

export function check(holds: unknown, what: string): void {
  if (!holds) throw new Error(`expected that ${what}`);
}

export async function until(frame: () => boolean): Promise<void> {
  while (!frame()) await new Promise(requestAnimationFrame);
}

export function picture(scene: Scene, camera: Camera): Uint32Array {
  renderer.render(scene, camera);
  const [gl, pixels] = [renderer.getContext(), new Uint8Array(4 * WIDTH * HEIGHT)];
  gl.readPixels(0, 0, WIDTH, HEIGHT, gl.RGBA, gl.UNSIGNED_BYTE, pixels);
  return new Uint32Array(pixels.buffer);
}

export const differences = (one: Uint32Array, other: Uint32Array) => one.filter((it, at) => it !== other[at]).length;
