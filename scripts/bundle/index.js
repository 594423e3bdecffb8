// Bundles the library, the CLI and its plugins into dist/, in chunks that load only when needed.
import {
  copyFileSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { basename, dirname, join } from 'node:path';

import { Config, settings as oclifSettings } from '@oclif/core';
import { build, transform } from 'esbuild';
import manifest from 'oclif/lib/commands/manifest.js';

import { root, run } from '../shell.js';
import { lazyPackages, leanOclif } from './lean-oclif.js';

// Everything else stays in node_modules. oclif's core is hundreds of small files, and slow to load as such.
const INLINED = /^(@oclif\/core|fastest-levenshtein)$/;

/** @type {import('esbuild').Plugin} */
const keepPackagesOut = {
  name: 'keep-packages-out',
  setup(bundler) {
    bundler.onResolve({ filter: /^[^./]/ }, ({ path, importer, kind, namespace }) => {
      const ours = namespace === 'file' && !importer.includes('node_modules');
      const inlined = kind === 'entry-point' || INLINED.test(path) || !ours;
      return inlined ? undefined : { external: true };
    });
  },
};

// Our own chunks, Node's modules, and the packages on the way to a first scan.
const REQUIRED_ON_DEMAND = /\bimport\(("(?:\.\.?\/[^"]+|node:[^"]+|piscina)")\)/g;

/**
 * esbuild only splits ES modules, but Node loads CommonJS chunks much sooner. Entry points get theirs from
 * load.js, and so does a chunk that needs a true import().
 * @param {import('esbuild').OutputFile} file
 */
async function writeAsCommonJs({ path, text }) {
  const source = text.replace(REQUIRED_ON_DEMAND, 'Promise.resolve().then(() => require($1))');
  const { code } = await transform(source, {
    format: 'cjs',
    platform: 'node',
    target: 'node20',
    minifyWhitespace: text.includes('node_modules/@oclif/core/'),
    define: { 'import.meta.filename': '__filename' },
  });
  const linked =
    basename(dirname(path)) === 'chunks'
      ? code.replace(/\bimport\((?!\))/g, 'require("./load.js").import(')
      : code.replace(/\brequire\("([./]+\/chunks\/)([^"]+)"\)/g, 'require("$1load.js").require("./$2")');
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, linked);
}

export async function bundle() {
  const staging = join(root, `build-dist-${process.pid}`);
  /** @satisfies {import('esbuild').BuildOptions} */
  const common = { outdir: staging, bundle: true, platform: 'node', target: 'node20', logLevel: 'warning' };
  await build({ ...common, ...lazyPackages });
  const { outputFiles } = await build({
    ...common,
    absWorkingDir: root,
    entryPoints: ['src/index.ts', 'src/**/*.worker.ts', 'cli/main.ts', 'plugins/*/commands/**/*.ts'],
    outbase: '.',
    chunkNames: 'chunks/[name]-[hash]',
    splitting: true,
    format: 'esm',
    external: ['typescript', 'pnpapi'],
    // In a bundle, oclif would look for its own "engines" in the wrong package.json.
    define: { 'process.env.OCLIF_DISABLE_ENGINE_WARNING': '"true"' },
    plugins: [leanOclif, keepPackagesOut],
    write: false,
  });

  await Promise.all(outputFiles.map(writeAsCommonJs));
  copyFileSync(join(import.meta.dirname, 'load.cjs'), join(staging, 'chunks', 'load.js'));
  writeFileSync(join(staging, 'package.json'), '{ "type": "commonjs" }\n');
  run('node', ['scripts/bundle/bytecode.js', join(basename(staging), 'chunks')]);

  oclifSettings.enableAutoTranspile = false;
  const oclif = await Config.load(join(root, 'node_modules', 'oclif'));
  const Manifest = manifest.default;
  Manifest.prototype.log = () => {};
  for (const name of readdirSync(join(root, 'plugins'))) {
    const plugin = join(staging, 'plugins', name);
    const settings = JSON.parse(readFileSync(join(root, 'plugins', name, 'package.json'), 'utf8'));
    writeFileSync(join(plugin, 'package.json'), JSON.stringify({ ...settings, type: 'commonjs' }));
    await new Manifest([plugin, '--no-jit'], oclif).run();
  }

  const dist = join(root, 'dist');
  if (existsSync(join(dist, 'types'))) renameSync(join(dist, 'types'), join(staging, 'types'));
  rmSync(dist, { recursive: true, force: true });
  renameSync(staging, dist);
}
