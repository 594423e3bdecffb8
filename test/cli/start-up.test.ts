/** What the bundle does to start sooner. How long that takes is for bench/. */
import { cpSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { basename, join } from 'node:path';

import { expect, it } from 'vitest';

import { PACKAGE_ROOT } from '../../src/support/package-root.ts';
import { run, TAPLINE } from '../support/process.ts';
import { scratch } from '../support/scratch.ts';

const SCAN = ['scan', '-p', 'sim:xc7a35t'];

const SPY = `
  const vm = require('node:vm');
  const seen = { chunks: {}, collated: false };
  vm.Script = class extends vm.Script {
    constructor(source, options) {
      super(source, options);
      seen.chunks[require('node:path').basename(options.filename)] = this.cachedDataRejected;
    }
  };
  const { localeCompare } = String.prototype;
  String.prototype.localeCompare = function (...args) {
    seen.collated = true;
    return localeCompare.apply(this, args);
  };
  process.on('exit', () => console.error(JSON.stringify(seen)));`;

async function spyOn(bin: string, args: string[], nodeFlags: string[] = []) {
  const spy = ['--require', scratch('spy.cjs', SPY)];
  const { status, stdout, stderr } = await run([process.execPath, ...nodeFlags, ...spy, bin, ...args]);
  expect(status, stderr).toBe(0);
  return { stdout, ...JSON.parse(stderr) };
}

it("runs from bytecode, without a collator or the packages of oclif's help", async () => {
  const { chunks, collated } = await spyOn(TAPLINE[1], SCAN);
  expect(new Set(Object.values(chunks))).toEqual(new Set([false]));
  expect(Object.keys(chunks).filter((name) => name.startsWith('package-'))).toEqual([]);
  expect(collated).toBe(false);
});

it('keeps the path of the build out of the bytecode', () => {
  const chunks = join(PACKAGE_ROOT, 'dist', 'chunks');
  const files = readdirSync(chunks, { recursive: true, encoding: 'utf8' }).filter((name) =>
    name.endsWith('.bin'),
  );
  expect(files.length).toBeGreaterThan(0);
  expect(
    files.filter((name) => readFileSync(join(chunks, name)).includes(join(PACKAGE_ROOT, 'build-dist'))),
  ).toEqual([]);
});

it('loads those packages for help', async () => {
  const { chunks, stdout } = await spyOn(TAPLINE[1], ['scan', '--help']);
  expect(chunks).toHaveProperty(['package-ejs.js']);
  expect(stdout).toContain('$ tapline scan');
});

it('runs from source where V8 refuses the bytecode', async () => {
  const { chunks, stdout } = await spyOn(TAPLINE[1], SCAN, ['--no-opt']);
  expect(new Set(Object.values(chunks))).toEqual(new Set([true]));
  expect(stdout).toContain('0x0362d093');
});

it('runs from source where the bytecode is for another Node', async () => {
  const copy = scratch('package');
  mkdirSync(copy);
  const filter = (path: string) => !basename(path).startsWith(process.version);
  for (const name of ['bin', 'dist', 'package.json', 'binding.gyp'])
    cpSync(join(PACKAGE_ROOT, name), join(copy, name), { recursive: true, filter });
  for (const name of ['build', 'node_modules']) symlinkSync(join(PACKAGE_ROOT, name), join(copy, name));
  const bin = join(copy, 'bin', 'run.js');
  expect(await spyOn(bin, SCAN)).toEqual(
    expect.objectContaining({ chunks: {}, stdout: expect.stringContaining('0x0362d093') }),
  );
  expect((await spyOn(bin, ['scan', '--help'])).stdout).toContain('$ tapline scan');
});
