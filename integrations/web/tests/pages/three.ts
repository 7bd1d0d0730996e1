/** Cases for `viewcell/three`. A camera looks along -Z at a wall, with a crate behind it. */

import * as THREE from 'three';
import { cullHidden } from 'viewcell/three';

import { check, differences, newCamera, picture, renderer, until } from './screen.ts';

const paint = (color: string) => new THREE.MeshLambertMaterial({ color, emissive: color, emissiveIntensity: 0.2 });
const placed = <T extends THREE.Object3D>(object: T, x: number, y: number, z: number) => (
  object.position.set(x, y, z),
  object
);
const newWall = (z: number) => placed(new THREE.Mesh(new THREE.PlaneGeometry(20, 20), paint('gray')), 0, 0, z);
const newCrate = (x: number, z: number) => placed(new THREE.Mesh(new THREE.BoxGeometry(), paint('red')), x, 0, z);

function stage() {
  const [scene, camera, wall, crate] = [new THREE.Scene(), newCamera(), newWall(-10), newCrate(0, -14)];
  // Behind the camera, another wall always hides a marker. Once that is culled, the culling has caught up.
  const [back, marker] = [newWall(20).rotateY(Math.PI), newCrate(0, 24)];
  scene.add(wall, crate, back);
  const culling = cullHidden(scene, camera);
  const hides = (mesh: THREE.Mesh) => (renderer.render(scene, camera), culling.hidden.includes(mesh));
  const settle = async () => {
    const fresh = marker.clone();
    scene.add(fresh);
    await until(() => hides(fresh));
  };
  const isUnchanged = (through: THREE.Camera = camera) => {
    const culled = picture(scene, through);
    culling.enabled = false;
    const whole = picture(scene, through);
    culling.enabled = true;
    return differences(culled, whole) === 0;
  };
  return { scene, camera, wall, crate, culling, hides, settle, isUnchanged };
}

export async function aWallSavesADrawAndShowsAllAtOnceWhenItMoves() {
  const { scene, camera, wall, crate, culling, hides, isUnchanged } = stage();
  await until(() => hides(crate));
  check(renderer.info.render.calls === 1 && !hides(wall) && isUnchanged(), 'only the wall is drawn');
  check(crate.layers.mask === 1 && scene.children.length === 3, 'the scene is left as it was');
  wall.position.x = 11;
  check(!hides(crate) && renderer.info.render.calls === 2, 'the crate shows in the same frame');
  wall.position.x = 0;
  await until(() => hides(crate));
  camera.position.z = -12;
  check(!hides(crate), 'the crate shows after a jump');
  camera.position.z = 0;
  await until(() => hides(crate));
  culling.dispose();
  check(!hides(crate) && renderer.info.render.calls === 2, 'all is drawn in the end');
}

export async function onlyWhatIsSolidHides() {
  type Wall = ReturnType<typeof newWall>;
  const changes: Record<string, (wall: Wall) => unknown> = {
    transparent: (it) => (it.material.transparent = true),
    cutOut: (it) => (it.material.alphaTest = 0.5),
    backSide: (it) => (it.material.side = THREE.BackSide),
    turned: (it) => it.rotateY(Math.PI),
    invisible: (it) => (it.visible = false),
    otherLayer: (it) => it.layers.set(1),
    halfDrawn: (it) => it.geometry.setDrawRange(0, 3),
    reshaped: (it) => it.geometry.translate(30, 0, 0),
    morphed: (it) => (
      (it.geometry.morphAttributes.position = [it.geometry.getAttribute('position').clone()]),
      it.updateMorphTargets()
    ),
    skinned: (it) => {
      const skinned = placed(new THREE.SkinnedMesh(it.geometry, it.material), 0, 0, -10);
      for (const name of ['skinIndex', 'skinWeight'])
        it.geometry.setAttribute(name, new THREE.BufferAttribute(new Float32Array(16), 4));
      skinned.normalizeSkinWeights();
      skinned.bind(new THREE.Skeleton([new THREE.Bone()]));
      it.parent!.add(skinned).remove(it);
    },
  };
  for (const [name, change] of Object.entries(changes)) {
    const { wall, crate, culling, hides, settle } = stage();
    change(wall);
    await settle();
    check(!hides(crate), `a wall that is ${name} hides nothing`);
    culling.dispose();
  }
  for (const side of [THREE.BackSide, THREE.DoubleSide]) {
    const { wall, crate, culling, hides } = stage();
    wall.rotateY(Math.PI).material.side = side;
    await until(() => hides(crate));
    culling.dispose();
  }
}

export async function instancesHideAndAreHidden() {
  const { scene, wall, crate, hides, settle, isUnchanged } = stage();
  const instanced = (like: THREE.Mesh, ...places: [number, number][]) => {
    const mesh = new THREE.InstancedMesh(like.geometry, like.material, places.length);
    places.forEach(([x, z], at) => mesh.setMatrixAt(at, new THREE.Matrix4().makeTranslation(x, 0, z)));
    return mesh;
  };
  const [walls, behind, around] = [
    instanced(wall, [90, -10], [0, -10]),
    instanced(crate, [1, -15], [2, -16]),
    instanced(crate, [1, -15], [0, -5]),
  ];
  scene.remove(wall).add(walls, behind, around);
  await settle();
  check(
    hides(crate) && hides(behind) && !hides(around) && !hides(walls) && isUnchanged(),
    'one seen instance keeps its mesh',
  );
  walls.count = 1;
  check(!hides(crate) && !hides(behind), 'an instance that has gone hides nothing');
}

export async function shadowsAndOtherCamerasStayRight() {
  const { scene, camera, crate, hides, settle, isUnchanged } = stage();
  const floor = placed(new THREE.Mesh(new THREE.PlaneGeometry(8, 8).rotateX(-Math.PI / 2), paint('white')), 0, -2, -5);
  const sun = placed(new THREE.DirectionalLight(), 0, 2, -23);
  scene.add(floor, sun, placed(sun.target, 0, -2, -5));
  renderer.shadowMap.enabled = sun.castShadow = crate.castShadow = floor.receiveShadow = true;
  await settle();
  check(hides(crate) && isUnchanged(), 'the picture is the same');
  const shaded = picture(scene, camera);
  crate.castShadow = false;
  check(differences(shaded, picture(scene, camera)) > 0, 'the hidden crate casts a shadow into it');
  check(hides(crate) && isUnchanged(placed(newCamera(), 0, 0, -11)), 'another camera sees the crate');
}
