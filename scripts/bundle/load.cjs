// Copied to dist/chunks/load.js. Loads a chunk from the bytecode that the build compiled for this very Node.
const { existsSync, readFileSync } = require('node:fs');
const { sep } = require('node:path');
const { Script } = require('node:vm');

// V8 refuses bytecode of another version or other flags, but does not look at the architecture.
const BYTECODE = `${__dirname}${sep}${process.version}-${process.platform}-${process.arch}`;

/** @type {Map<string, { exports: unknown }>} */
const chunks = new Map();

/** @type {(name: string, cachedData?: Buffer) => Script} */
function compile(name, cachedData) {
  const source = `(function (module, exports, require, __filename, __dirname) {${readFileSync(__dirname + sep + name, 'utf8')}\n})`;
  // Bytecode keeps this name, so it must not be a path on the machine that built it.
  return new Script(source, { filename: `tapline/dist/chunks/${name}`, ...(cachedData && { cachedData }) });
}

/** @type {(id: string) => unknown} */
function load(id) {
  if (!id.startsWith('./')) return require(id);
  const name = id.slice(2);
  if (name === 'load.js') return module.exports;
  let chunk = chunks.get(name);
  if (chunk) return chunk.exports;
  chunks.set(name, (chunk = { exports: {} }));
  try {
    const body = compile(name, readFileSync(`${BYTECODE}${sep}${name}.bin`)).runInThisContext();
    body(chunk, chunk.exports, requireInChunk, __dirname + sep + name, __dirname);
  } catch (error) {
    chunks.delete(name);
    throw error;
  }
  return chunk.exports;
}

const requireInChunk = Object.assign(load, require);

module.exports = {
  BYTECODE,
  compile,
  require: existsSync(BYTECODE) ? load : require,
  /** A script made from bytecode cannot call import() itself. @type {(id: string) => Promise<unknown>} */
  import: (id) => import(id),
};
