/** The tarball, as a user installs it. */

import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { after, test } from 'node:test';
import { gzipSync } from 'node:zlib';

import { build, createServer, preview } from 'vite';

import { town } from '../demo/town.js';
import { launch, visit } from './browser.js';

const MOST_GZIPPED_BYTES = 400_000;

/** What the manual's example takes for granted. */
const BEFORE = `
import * as THREE from 'three';
import { TilesRenderer } from '3d-tiles-renderer';
const [scene, camera, renderer] = [new THREE.Scene(), new THREE.PerspectiveCamera(), new THREE.WebGLRenderer()];
const geometry = new THREE.PlaneGeometry(20, 20).translate(0, 0, -5);
scene.add(new THREE.Mesh(geometry), new THREE.Mesh(geometry).translateZ(-9));
const [positions, indices] = [geometry.attributes.position.array, geometry.index.array];
const matrices = scene.children.flatMap((it) => (it.updateMatrix(), it.matrix.elements));
const tiles = new TilesRenderer('/town/town.json');
tiles.group.rotateX(-Math.PI / 2).translateZ(-2).updateMatrixWorld();
tiles.setCamera(camera);
tiles.setResolution(camera, 300, 300);
`;

const AFTER = `
renderer.setAnimationLoop(() => {
  renderer.render(scene, camera);
  tiles.update();
  const isLoaded = tiles.visibleTiles.size > 0 && !tiles.getPluginByName('VIEWCELL_PLUGIN').isBusy;
  if (isLoaded && renderer.info.render.calls === 1) window.outcome = { objects: [...objects], tiles: tiles.visibleTiles.size };
});
`;

test('the download is small', (t) => {
  const files = readdirSync('dist', { recursive: true, encoding: 'utf8' }).filter((name) => /\.(js|wasm)$/.test(name));
  const bytes = files.reduce((sum, name) => sum + gzipSync(readFileSync(join('dist', name))).length, 0);
  t.diagnostic(`${bytes} bytes, gzipped`);
  assert.ok(files.some((name) => name.endsWith('.wasm')));
  assert.ok(bytes <= MOST_GZIPPED_BYTES, `${bytes} bytes are too many`);
});

test("the manual's example runs in an empty Vite project", async (t) => {
  const root = mkdtempSync(join(tmpdir(), 'viewcell-'));
  after(() => rmSync(root, { recursive: true }));
  const npm = (/** @type {string} */ cwd, /** @type {string[]} */ ...args) =>
    execFileSync('npm', [...args, '--silent'], { cwd, encoding: 'utf8' });
  const tarball = npm('.', 'pack', '--ignore-scripts', '--pack-destination', root).trim();
  const { devDependencies, peerDependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
  const peers = Object.keys(peerDependencies).map((name) => `${name}@${devDependencies[name]}`);
  writeFileSync(join(root, 'package.json'), '{ "type": "module" }');
  npm(root, 'install', '--prefer-offline', '--no-audit', `./${tarball}`, ...peers);
  const example = /```js\n(.*?)```/s.exec(readFileSync('../../docs/web.md', 'utf8'))?.[1];
  writeFileSync(join(root, 'main.js'), BEFORE + example + AFTER);
  writeFileSync(
    join(root, 'index.html'),
    '<link rel="icon" href="data:,"><script type="module" src="main.js"></script>',
  );

  const browser = await launch();
  after(() => browser.close());
  const address = { host: '127.0.0.1', port: 0 };
  /** @type {import('vite').InlineConfig} */
  const config = { root, plugins: [town()], logLevel: 'error', server: address, preview: address };
  const starts = {
    'in development': async () => (await createServer(config)).listen(),
    'when built': () => build(config).then(() => preview(config)),
  };
  for (const [name, start] of Object.entries(starts)) {
    await t.test(name, async (own) => {
      const server = await start();
      own.after(() => server.close());
      const url = server.resolvedUrls?.local[0] ?? '';
      const outcome = await visit(browser, url, async (page) =>
        (await page.waitForFunction('window.outcome')).jsonValue(),
      );
      const { objects, tiles } = /** @type {{ objects: number[], tiles: number }} */ (outcome);
      assert.deepEqual(objects, [100]);
      assert.ok(tiles < 20, `${tiles} tiles are on show`);
    });
  }
});
