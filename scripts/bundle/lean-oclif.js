// oclif's core loads a dozen packages that only help, globbing and errors need. These load on first use instead.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';

import { root } from '../shell.js';

const OCLIF = /node_modules[\\/]@oclif[\\/]core[\\/]/;
const LAZY_BUILT_INS = ['node:child_process', 'node:perf_hooks', 'node:readline'];
const LAZY_PACKAGES = [
  ...['ansis', 'clean-stack', 'cli-spinners', 'ejs', 'indent-string', 'lilconfig', 'minimatch', 'semver'],
  ...['string-width', 'supports-color', 'tinyglobby', 'widest-line', 'wrap-ansi', 'wsl-utils'],
];

/** @type {(name: string) => string} */
const chunkOf = (name) => (LAZY_BUILT_INS.includes(name) ? name : `./package-${name}.js`);

/**
 * Stands in for a module. oclif is compiled TypeScript, which reads an import's property at each use.
 * @type {(name: string) => string}
 */
const lazy = (name) => `
  let loaded;
  module.exports = new Proxy({}, {
    get(_, key) {
      if (key === '__esModule') return true;
      loaded ??= require(${JSON.stringify(chunkOf(name))});
      return key === 'default' && !loaded.__esModule ? loaded : loaded[key];
    },
  });`;

/** @type {Record<string, string>} */
const STAND_INS = {
  ...Object.fromEntries([...LAZY_BUILT_INS, ...LAZY_PACKAGES].map((name) => [name, lazy(name)])),
  // Every start asks whether this is WSL, whose kernel says so in its name.
  'wsl-utils': `
    const utils = () => require(${JSON.stringify(chunkOf('wsl-utils'))});
    export const isWsl = /microsoft/i.test(require('node:os').release()) && utils().isWsl;
    export const powerShellPath = () => utils().powerShellPath();`,
  // A few small files are read before a thread pool could start.
  'node:fs/promises': ['access', 'readdir', 'readFile', 'stat']
    .map((name) => `exports.${name} = async (...args) => require('node:fs').${name}Sync(...args);`)
    .join('\n'),
};

/** @type {import('esbuild').Plugin} */
export const leanOclif = {
  name: 'lean-oclif',
  setup(bundler) {
    bundler.onResolve({ filter: /^\.\/package-/, namespace: 'stand-in' }, () => ({ external: true }));
    bundler.onResolve({ filter: /^[^./]/ }, ({ path, importer }) =>
      OCLIF.test(importer) && path in STAND_INS ? { path, namespace: 'stand-in' } : undefined,
    );
    bundler.onLoad({ filter: /./, namespace: 'stand-in' }, ({ path }) => ({
      contents: STAND_INS[path] ?? '',
    }));
    // The first localeCompare sets ICU up, which takes a tenth of start-up. Command ids are ASCII.
    bundler.onLoad({ filter: /@oclif.core.lib.config.plugin\.js$/ }, ({ path }) => ({
      contents: readFileSync(path, 'utf8').replace('a.id.localeCompare(b.id)', '(a.id < b.id ? -1 : 1)'),
    }));
  },
};

/**
 * The build of the chunks that the stand-ins load, in the versions that oclif would get.
 * @type {import('esbuild').BuildOptions}
 */
export const lazyPackages = {
  absWorkingDir: join(root, 'node_modules', '@oclif', 'core'),
  entryPoints: LAZY_PACKAGES.map((name) => ({ in: name, out: `chunks/package-${name}` })),
  format: 'cjs',
  minifyWhitespace: true,
};
