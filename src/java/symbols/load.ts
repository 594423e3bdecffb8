import { statSync } from 'node:fs';

import { fileError, throwIfAborted } from '../../support/errors.ts';
import { runInPool } from '../../support/pool.ts';
import { openSource, readWhole } from '../../support/source.ts';
import { findInArchive, findInFolder, type Found } from './archive.ts';
import { identify } from './identify.ts';
import { type Indexed, indexStored, IndexTally, type Stored, type Unit, unitOf } from './unit.ts';

/** Below this, starting the workers takes longer than the work. */
const POOL_BYTES = 2 ** 20;

export interface JavaFile {
  path: string;
  units: Unit[];
  warnings: string[];
}

function isFolder(path: string): boolean {
  try {
    return statSync(path).isDirectory();
  } catch {
    return false;
  }
}

async function find(path: string): Promise<Found> {
  if (isFolder(path)) return findInFolder(path);
  const bytes = await readWhole(await openSource(path));
  if (identify(path, bytes) === 'zip') return findInArchive(path, bytes);
  return { files: [{ label: path, entry: null, bytes }], warnings: [] };
}

const unpackedSize = ({ packing, bytes }: Stored): number => packing?.size ?? bytes.length;

function indexInPool(stored: Stored): Promise<Indexed[]> {
  // A view would take the whole archive with it.
  const bytes = new Uint8Array(stored.bytes);
  const task = runInPool<Indexed[]>('java/symbols/unit', { ...stored, bytes }, [bytes.buffer]);
  // Faults are reported in the order of the files, so a later one may never be awaited.
  task.catch(() => undefined);
  return task;
}

/** Checks and indexes a Dex, ODEX, class, .apk or .jar file, or a folder. No class is decoded. */
export async function loadJavaFile(path: string, signal?: AbortSignal): Promise<JavaFile> {
  const { files, warnings } = await find(path);
  if (files.length === 0) {
    const cure = 'A jar from an Android system image may keep its code in an .odex file beside it.';
    throw fileError(
      path,
      'it holds no classes.dex and no .class file',
      isFolder(path) ? 'Check the path.' : cure,
    );
  }
  const dexFiles = files.filter(({ entry }) => entry?.endsWith('.dex'));
  const sizes = dexFiles.map(unpackedSize);
  const pooled = sizes.reduce((sum, size) => sum + size, 0) - Math.max(0, ...sizes) >= POOL_BYTES;
  const tasks = new Map(pooled ? dexFiles.map((stored) => [stored, indexInPool(stored)]) : []);
  const tally = new IndexTally(path);
  const units: Unit[] = [];
  for (const stored of files) {
    for (const unit of await (tasks.get(stored) ?? indexStored(stored))) units.push(unitOf(tally.add(unit)));
    throwIfAborted(signal);
  }
  return { path, units, warnings };
}
