/** Cases for `viewcell/tiles`, in the generated town. */

import { MathUtils, OrthographicCamera, type Mesh, type MeshStandardMaterial } from 'three';
import { ViewcellPlugin } from 'viewcell/tiles';

import { Stage } from '../../demo/stage.ts';
import { check, differences, newCamera, picture, renderer, until } from './screen.ts';

/** The pixels that may differ where two tiles meet, and whichever is drawn first wins. */
const CRACKS = 20;

/** The renderer starts its next downloads a frame or two after the last have ended. */
const IDLE_FRAMES = 5;

function pair(name: string) {
  const [camera, plugin] = [newCamera(), new ViewcellPlugin()];
  camera.position.set(12, 1.7, 0);
  camera.rotation.y = Math.PI / 3;
  const [culled, plain] = [new Stage(`/town/${name}`, camera, renderer), new Stage(`/town/${name}`, camera, renderer)];
  culled.tiles.registerPlugin(plugin);
  const stages = [culled, plain];
  const settle = () => {
    let idle = 0;
    return until(() => {
      for (const stage of stages) stage.update();
      idle = plugin.isBusy || stages.some((it) => !it.tiles.root || it.tiles.loadProgress < 1) ? 0 : idle + 1;
      return idle > IDLE_FRAMES;
    });
  };
  const checkSame = (when: string) => {
    const whole = picture(plain.scene, camera);
    const count = differences(picture(culled.scene, camera), whole);
    check(new Set(whole).size > 2, `there is something to see ${when}`);
    check(count <= CRACKS, `the pictures are the same ${when}, where ${count} pixels differ`);
  };
  return { camera, plugin, culled, plain, settle, checkSame };
}

async function walk(name: string) {
  const { camera, culled, plain, settle, checkSame } = pair(name);
  for (const degrees of [60, 120, 270]) {
    camera.rotation.y = MathUtils.degToRad(degrees);
    for (let step = 0; step < 10; step++) {
      camera.position.x += 0.1;
      culled.update();
      await new Promise(requestAnimationFrame);
    }
    await settle();
    checkSame(`at ${degrees} degrees`);
    check(culled.drawCalls < plain.drawCalls / 2, `${culled.drawCalls} draws are under half of ${plain.drawCalls}`);
  }
  check(culled.bytes < plain.bytes / 2, `${culled.bytes} bytes are under half of ${plain.bytes}`);
  camera.position.y = 150;
  camera.rotation.set(-0.5, 0, 0);
  await settle();
  checkSame('above the roofs');
}

export const aWalkFetchesAndDrawsLessOfTheSamePicture = () => walk('town.json');

export const soDoesOneOnTheGlobe = () => walk('globe.json');

export async function tilesThatTurnToGlassHideNoMore() {
  const { culled, plain, settle } = pair('town.json');
  await settle();
  check(culled.drawCalls < plain.drawCalls / 2, 'tiles are hidden');
  const glaze = (it: object) => 'isMesh' in it && (((it as Mesh).material as MeshStandardMaterial).transparent = true);
  culled.tiles.forEachLoadedModel((scene) => scene.traverse(glaze));
  culled.tiles.addEventListener('load-model', ({ scene }) => scene.traverse(glaze));
  await settle();
  check(culled.drawCalls === plain.drawCalls, `${culled.drawCalls} draws are all ${plain.drawCalls}`);
}

export async function animatedTilesDoNotHoldUpTheRest() {
  const { culled, plain, settle } = pair('town.json');
  const { tiles } = culled;
  tiles.addEventListener('update-after', () => tiles.forEachLoadedModel((scene) => (scene.position.z += 1e-6)));
  await settle();
  check(culled.drawCalls === plain.drawCalls, `${culled.drawCalls} draws are all ${plain.drawCalls}`);
}

export async function aLongJourneyAndEvictionsDoNoHarm() {
  const { camera, culled, plain, settle, checkSame } = pair('globe.json');
  camera.position.x += 200_000;
  await settle();
  camera.position.x -= 200_000;
  await settle();
  culled.tiles.traverse(null, (tile) => culled.tiles.lruCache.remove(tile));
  await settle();
  checkSame('after all was evicted');
  check(culled.drawCalls < plain.drawCalls / 2, 'tiles are hidden');
}

export async function itStandsAsideForASecondCameraAndWhenRemoved() {
  const { plugin, culled, plain, settle } = pair('town.json');
  const second = new OrthographicCamera();
  second.position.y = 1e5;
  second.updateMatrixWorld();
  culled.tiles.setCamera(second);
  culled.tiles.setResolution(second, 1, 1);
  await settle();
  check(culled.drawCalls === plain.drawCalls, 'nothing is hidden from two cameras');
  culled.tiles.deleteCamera(second);
  await settle();
  check(culled.drawCalls < plain.drawCalls / 2, 'tiles are hidden from one');
  culled.tiles.unregisterPlugin(plugin);
  await settle();
  check(culled.drawCalls === plain.drawCalls && culled.tiles.loadSiblings, 'the renderer is as it was');
}
