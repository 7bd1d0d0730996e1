/** The package in Node. */

import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { test } from 'node:test';
import { setTimeout } from 'node:timers/promises';

import { World } from 'viewcell';

const positions = Float32Array.of(-9, -9, 0, 9, -9, 0, 9, 9, 0, -9, 9, 0);
const indices = Uint16Array.of(0, 1, 2, 0, 2, 3);
const at = (/** @type {number} */ z, scale = 1) => [scale, 0, 0, 0, 0, scale, 0, 0, 0, 0, scale, 0, 0, 0, z, 1];
const CELL = [-1, -1, -1, 1, 1, 1];

/** The wall 1 hides the wall 2. */
function walls(/** @type {import('node:test').TestContext} */ t, surface = {}, options = {}) {
  const world = new World(options);
  t.after(() => world.dispose());
  void world.addMesh(0, { positions, parts: [{ indices, ...surface }] });
  void world.add(1, 0, [...at(-5), ...at(-20)]);
  return world;
}

const seen = async (/** @type {World} */ world, cell = CELL) => [...(await world.pvs(cell)).objects].toSorted();

async function cellAt(/** @type {World} */ world, /** @type {number[]} */ eye, /** @type {number[]} */ objects) {
  for (;;) {
    const cell = world.follow(eye);
    if (cell && String([...cell.objects].toSorted()) === String(objects)) return cell;
    assert.equal(world.failure, undefined);
    await setTimeout(10);
  }
}

test('a wall hides an object, its triangles and a box', async (t) => {
  const world = walls(t);
  assert.deepEqual(await world.pvs(CELL), { objects: Uint32Array.of(1), runs: Uint32Array.of(1, 0, 2) });
  assert.deepEqual(await world.maySee(CELL, [0, 0, -9, 1, 1, -8, 0, 0, -4, 1, 1, -3]), [false, true]);
  assert.ok((await world.pvs(CELL, { budgetMs: 0 })).objects.includes(1));
});

test('glass hides nothing, and a back is seen only if it is drawn', async (t) => {
  const behind = [-1, -1, -31, 1, 1, -29];
  assert.deepEqual(await seen(walls(t, { opaque: false })), [1, 2]);
  assert.deepEqual(await seen(walls(t), behind), []);
  assert.deepEqual(await seen(walls(t, { twoSided: true }), behind), [2]);
});

test('other axes and units give the same objects, and cells to suit', async (t) => {
  const world = walls(t, {}, { up: 'z', metresPerUnit: 2 });
  assert.deepEqual(await seen(world), [1]);
  const { box } = await cellAt(world, [0, 0, 0], [1]);
  assert.deepEqual(Array.from(box), [-0.75, -0.75, -0.25, 0.75, 0.75, 0.25]);
});

test('edits take effect in their order', async (t) => {
  const world = walls(t);
  const answers = [world.setEnabled(1, false), seen(world), world.setEnabled(1, true), seen(world)];
  answers.push(world.setTransform(2, at(-3)), seen(world), world.remove(1, 2), world.removeMesh(0), seen(world));
  assert.deepEqual((await Promise.all(answers)).filter(Boolean), [[2], [1], [2], []]);
});

test('the follower serves no cell that an edit or a jump has outdated', async (t) => {
  const world = walls(t);
  await cellAt(world, [0, 0, 0], [1]);
  void world.setEnabled(1, false);
  for (let cell; !cell; await setTimeout(1)) {
    cell = world.follow([0, 0, 0]);
    assert.ok(!cell || cell.objects.has(2));
  }
  void world.setEnabled(1, true);
  await cellAt(world, [0, 0, 0], [1]);
  assert.equal(world.follow([0, 0, -15]), undefined);
  await cellAt(world, [0, 0, -15], [2]);
});

test('bad input is an error that changes nothing', async (t) => {
  /** @type {any} */
  const world = walls(t);
  /** @type {[RegExp, string, ...unknown[]][]} */
  const cases = [
    [/Float32Array/, 'addMesh', 5, { positions: [0, 0, 0], parts: [] }],
    [/parts must be/, 'addMesh', 5, { positions, parts: [null] }],
    [/3 numbers each/, 'addMesh', 5, { positions: positions.subarray(1), parts: [] }],
    [/not finite/, 'addMesh', 5, { positions: positions.with(0, NaN), parts: [{ indices }] }],
    [/out of range/, 'addMesh', 5, { positions, parts: [{ indices: indices.with(0, 4) }] }],
    [/whole triangles/, 'addMesh', 5, { positions, parts: [{ indices: indices.subarray(1) }] }],
    [/taken/, 'addMesh', 0, { positions, parts: [] }],
    [/taken/, 'add', 0, 0, [...at(-2), ...at(-3)]],
    [/finite and affine/, 'add', 7, 0, [...at(-2), ...at(NaN)]],
    [/16 numbers/, 'add', 7, 0, [1]],
    [/no such mesh/, 'add', 7, 9],
    [/whole numbers/, 'add', -1, 0],
    [/whole numbers/, 'remove', 1.5],
    [/whole numbers/, 'remove', 2 ** 32 + 1],
    [/no object/, 'remove', 1, 3],
    [/while objects show it/, 'removeMesh', 0],
    [/array of numbers/, 'setTransform', 1, null],
    [/6 numbers/, 'pvs', [0, 0, 0]],
    [/cell/, 'pvs', [1, 1, 1, 0, 0, NaN]],
    [/budget/, 'pvs', CELL, { budgetMs: -1 }],
    [/6 numbers each/, 'maySee', CELL, [0]],
  ];
  for (const [message, name, ...args] of cases)
    await assert.rejects(world[name](...args), message, `${name}: ${message}`);
  assert.throws(() => world.follow([0, 0]), /3 numbers/);
  assert.throws(() => new World({ metresPerUnit: 0 }), /metresPerUnit/);
  assert.deepEqual(await seen(world), [1]);
});

test('extreme input does not end the worker', async (t) => {
  const world = walls(t);
  await world.add(3, 0, at(-2, 0));
  await world.pvs(CELL, { budgetMs: 1e300 });
  assert.deepEqual(await world.maySee(CELL, [NaN, 0, 0, 0, 0, 0, -1e300, -1e300, -1e300, 1e300, 1e300, 1e300]), [
    true,
    true,
  ]);
  for (const far of [NaN, Infinity, 1e300, 1e9]) {
    assert.equal(world.follow([far, 0, 0], far || 0), undefined);
    await world.pvs([0, 0, 0, far, far, far]).catch((error) => assert.match(error.message, /cell/));
  }
  const objects = await seen(world);
  assert.ok(objects.includes(1) && !objects.includes(2));
});

test('a disposed world rejects, and an idle one lets the program end', async () => {
  const world = new World();
  const waiting = world.pvs(CELL);
  world.dispose();
  await assert.rejects(waiting, /disposed/);
  await assert.rejects(world.pvs(CELL), /disposed/);
  const program = `import { World } from 'viewcell'; console.log(String(await new World().maySee([${CELL}], [${CELL}])))`;
  assert.equal(
    execFileSync(process.execPath, ['--input-type=module', '--eval', program], { encoding: 'utf8' }),
    'true\n',
  );
});
