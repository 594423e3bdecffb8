// node bytecode.js FOLDER: compiles the chunks there. It has a process to itself, because it changes V8's flags.
import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';
import { setFlagsFromString } from 'node:v8';

const folder = resolve(process.argv[2] ?? '');
/** @type {typeof import('./load.cjs')} */
const { BYTECODE, compile } = createRequire(import.meta.url)(join(folder, 'load.js'));
const names = readdirSync(folder).filter((name) => name !== 'load.js');

// Otherwise V8 leaves each function until its first call.
setFlagsFromString('--no-lazy');
const scripts = names.map((name) => ({ name, script: compile(name) }));
setFlagsFromString('--lazy');

mkdirSync(BYTECODE);
for (const { name, script } of scripts)
  writeFileSync(join(BYTECODE, `${name}.bin`), script.createCachedData());
