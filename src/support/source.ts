import { closeSync, createReadStream, fstatSync, openSync, readSync, type Stats } from 'node:fs';
import { setImmediate } from 'node:timers/promises';

import { fileError, messageOf, systemCode, TaplineError } from './errors.ts';
import { LIMITS } from './limits.ts';
import { largeBuffer } from './native.ts';
import { mebibytes } from './units.ts';

const CHUNK_BYTES = 256 * 1024;
const HELD_BYTES = 2 ** 20;
const TURN_MS = 1;

/** A file that can be read more than once, from any thread, with the same result each time. */
export interface Source {
  readonly path: string;
  /** On disk, so before gunzip. */
  readonly size: number;
  readonly gzipped: boolean;
  /** The whole of a small file or a pipe. */
  readonly held?: Uint8Array;
  readonly stamp: string;
}

const SYSTEM_FAULTS: Record<string, [cause: string, cure: string]> = {
  ENOENT: ['there is no such file', 'Check the path.'],
  ENOTDIR: ['there is no such file', 'Check the path.'],
  EISDIR: ['it is a folder, not a file', 'Name a file inside it.'],
  EACCES: ['permission to read it was denied', 'Check its owner and mode.'],
  Z_BUF_ERROR: ['the gzip data is cut short', 'Download or copy it again.'],
  Z_DATA_ERROR: ['the gzip data is damaged', 'Download or copy it again.'],
};

function readError(path: string, error: unknown): TaplineError {
  if (error instanceof TaplineError) return error;
  const [cause, cure] = SYSTEM_FAULTS[systemCode(error) ?? ''] ?? [`it cannot be read: ${messageOf(error)}`];
  return fileError(path, cause, cure);
}

const stampOf = (stats: Stats): string => `${stats.ino} ${stats.size} ${stats.mtimeMs}`;

/** Joins chunks of the file at `path`, up to `limit` bytes. */
export async function collect(
  path: string,
  chunks: AsyncIterable<Uint8Array>,
  limit: number = LIMITS.fileBytes,
): Promise<Buffer> {
  // Pages that are never written cost nothing, so reserving the limit beats growing by copies.
  let whole = Buffer.allocUnsafeSlow(HELD_BYTES);
  let length = 0;
  for await (const chunk of chunks) {
    if (length + chunk.length > limit) throw tooLarge(path, limit);
    if (length + chunk.length > whole.length) {
      const larger = largeBuffer(limit);
      larger.set(whole.subarray(0, length));
      whole = larger;
    }
    whole.set(chunk, length);
    length += chunk.length;
  }
  return whole.subarray(0, length);
}

function tooLarge(path: string, bytes: number): TaplineError {
  return fileError(
    path,
    `it is above the file size limit of ${mebibytes(bytes)}`,
    'Check that it is the right file.',
  );
}

export async function openSource(path: string): Promise<Source> {
  let fd: number | undefined;
  try {
    fd = openSync(path, 'r');
    const stats = fstatSync(fd);
    const streamed = stats.isFile() && stats.size > HELD_BYTES;
    let head: Uint8Array = new Uint8Array(streamed ? 2 : stats.size);
    if (stats.isFile() && stats.size > 0) head = head.subarray(0, readSync(fd, head));
    else head = await collect(path, createReadStream(path, { fd, autoClose: false }));
    if (head.length === 0) throw fileError(path, 'the file is empty', 'Copy or export it again.');
    const source = { path, gzipped: head[0] === 0x1f && head[1] === 0x8b, stamp: stampOf(stats) };
    return streamed ? { ...source, size: stats.size } : { ...source, size: head.length, held: head };
  } catch (error) {
    throw readError(path, error);
  } finally {
    if (fd !== undefined) closeSync(fd);
  }
}

async function* storedChunks(source: Source, chunkBytes: number, reuse: boolean): AsyncGenerator<Uint8Array> {
  if (source.held) {
    yield source.held;
    return;
  }
  const fd = openSync(source.path, 'r');
  try {
    let buffer: Buffer | undefined;
    for (let at = 0, turnEnds = 0; at < source.size;) {
      if (!reuse || !buffer) buffer = largeBuffer(chunkBytes);
      // Blocking reads keep the data in this core's cache; the pause below keeps signals and I/O alive.
      const length = readSync(fd, buffer, 0, buffer.length, at);
      if (length === 0 || stampOf(fstatSync(fd)) !== source.stamp) {
        throw fileError(
          source.path,
          'the file changed while it was in use',
          'Let it be written, then run again.',
        );
      }
      at += length;
      yield buffer.subarray(0, length);
      if (performance.now() < turnEnds) continue;
      await setImmediate();
      turnEnds = performance.now() + TURN_MS;
    }
  } finally {
    closeSync(fd);
  }
}

async function* gunzipped(source: Source): AsyncGenerator<Uint8Array> {
  const [{ createGunzip }, { pipeline }] = await Promise.all([import('node:zlib'), import('node:stream')]);
  const gunzip = createGunzip({ chunkSize: CHUNK_BYTES });
  // A fault on either side also surfaces in the reader below.
  yield* pipeline(storedChunks(source, CHUNK_BYTES, false), gunzip, () => undefined) as AsyncIterable<Buffer>;
}

/** The contents, after gunzip. A chunk is only valid until the next is asked for. */
export async function* readChunks(source: Source, chunkBytes = CHUNK_BYTES): AsyncGenerator<Uint8Array> {
  try {
    yield* source.gzipped ? gunzipped(source) : storedChunks(source, chunkBytes, true);
  } catch (error) {
    throw readError(source.path, error);
  }
}

/** The first bytes, after gunzip. */
export async function readHead(source: Source, bytes = 1024): Promise<Uint8Array> {
  for await (const chunk of readChunks(source, bytes)) return Uint8Array.from(chunk.subarray(0, bytes));
  throw fileError(source.path, 'the file is empty once unpacked', 'Copy or export it again.');
}

/** The whole contents, after gunzip. */
export async function readWhole(source: Source, limit: number = LIMITS.fileBytes): Promise<Buffer> {
  if (source.gzipped) return collect(source.path, readChunks(source), limit);
  if (source.size > limit) throw tooLarge(source.path, limit);
  for await (const whole of readChunks(source, source.size)) {
    if (whole.length === source.size) return Buffer.from(whole.buffer, whole.byteOffset, whole.length);
    break;
  }
  return collect(source.path, readChunks(source), limit);
}
