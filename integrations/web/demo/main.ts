/** Streams one tileset twice, with and without the plugin, so that both figures are those of the same flight. */

import { PerspectiveCamera, Timer, Vector3, WebGLRenderer, MathUtils } from 'three';
import { ViewcellPlugin } from 'viewcell/tiles';

import { Stage } from './stage.ts';

const EYE_M = 1.7;
const WALKING_M_PER_S = 6;
const HURRY = 8;
const RADIANS_PER_PIXEL = 0.004;

const canvas = document.querySelector('canvas')!;
const renderer = new WebGLRenderer({ canvas, antialias: true });
const camera = new PerspectiveCamera(60, 1, 0.1, 10_000);
camera.position.y = EYE_M;
camera.rotation.set(0, -Math.PI / 2, 0, 'YXZ');

const url = new URLSearchParams(location.search).get('url') || '/town/town.json';
const [culled, plain] = [new Stage(url, camera, renderer), new Stage(url, camera, renderer)];
culled.tiles.registerPlugin(new ViewcellPlugin());
plain.tiles.addEventListener('load-error', ({ error }) => (document.querySelector('output')!.value = error.message));

const keys = new Set<string>();
addEventListener('keydown', ({ code, target }) => (target as HTMLInputElement).type !== 'url' && keys.add(code));
addEventListener('keyup', ({ code }) => keys.delete(code));
addEventListener('blur', () => keys.clear());
canvas.addEventListener('pointermove', ({ buttons, movementX, movementY }) => {
  if (!buttons) return;
  camera.rotation.y -= RADIANS_PER_PIXEL * movementX;
  camera.rotation.x = MathUtils.clamp(camera.rotation.x - RADIANS_PER_PIXEL * movementY, -Math.PI / 2, Math.PI / 2);
});

function fly(seconds: number): void {
  const axis = (more: string, less: string) => Number(keys.has(more)) - Number(keys.has(less));
  const way = new Vector3(axis('KeyD', 'KeyA'), 0, axis('KeyS', 'KeyW')).applyQuaternion(camera.quaternion);
  way.y += axis('KeyE', 'KeyQ');
  camera.position.addScaledVector(way, seconds * WALKING_M_PER_S * (keys.has('ShiftLeft') ? HURRY : 1));
}

function report(row: string, without: number, within: number): void {
  const texts = [
    without.toFixed(),
    within.toFixed(),
    without > 0 ? `${(100 * (1 - within / without)).toFixed()}%` : '',
  ];
  document.querySelectorAll(`#${row} td`).forEach((cell, at) => (cell.textContent = texts[at]!));
}

function resize(): void {
  renderer.setSize(innerWidth, innerHeight);
  camera.aspect = innerWidth / innerHeight;
  camera.updateProjectionMatrix();
}
addEventListener('resize', resize);
resize();

const timer = new Timer();
renderer.setAnimationLoop(() => {
  fly(timer.update().getDelta());
  culled.update();
  plain.update();
  renderer.render((document.querySelector('input')!.checked ? culled : plain).scene, camera);
  report('bytes', plain.bytes / 1000, culled.bytes / 1000);
  report('draws', plain.drawCalls, culled.drawCalls);
});
