/** Finds the Dex and class files of an .apk or .jar, and of a folder. Nothing is written to disk. */
import { opendirSync, realpathSync, statSync } from 'node:fs';
import { join } from 'node:path';

import type { Entry, ZipFile } from 'yauzl';

import { fileError, messageOf, TaplineError } from '../../support/errors.ts';
import { openSource, readWhole } from '../../support/source.ts';
import { hex, mebibytes } from '../../support/units.ts';
import { JAVA_LIMITS } from '../limits.ts';
import { checkEntrySize, type Stored } from './unit.ts';

export interface Found {
  files: Stored[];
  warnings: string[];
}

const [STORED, DEFLATED] = [0, 8];
const DEX_NAME = /^classes\d*\.dex$/;

/** The later versions of a multi-release jar repeat its classes. */
const isClassName = (name: string): boolean => name.endsWith('.class') && !name.startsWith('META-INF/');

function checkLimit(path: string, value: number, limit: number, stated: string): void {
  if (value > limit)
    throw fileError(path, `it is above the limit of ${stated}`, 'Give a smaller part of it.');
}

const checkEntries = (path: string, count: number): void => {
  checkLimit(path, count, JAVA_LIMITS.entries, `${JAVA_LIMITS.entries} entries`);
};

const checkTotal = (path: string, bytes: number): void => {
  checkLimit(
    path,
    bytes,
    JAVA_LIMITS.totalBytes,
    `${mebibytes(JAVA_LIMITS.totalBytes)} of Dex and class files`,
  );
};

/** Android loads classes.dex, classes2.dex and so on, and stops at the first gap. */
function inLoadOrder(names: string[], warnings: string[]): string[] {
  const unloaded = new Set(names.filter((name) => DEX_NAME.test(name)));
  const loaded: string[] = [];
  for (let name = 'classes.dex'; unloaded.delete(name); name = `classes${loaded.length + 1}.dex`)
    loaded.push(name);
  if (unloaded.size > 0)
    warnings.push(
      `left out, as Android would, for a gap in the numbers: ${[...unloaded].slice(0, 8).join(', ')}`,
    );
  return [...loaded, ...names.filter(isClassName)];
}

async function storedEntry(
  label: string,
  name: string,
  archive: Buffer,
  zip: ZipFile,
  entry: Entry,
): Promise<Stored> {
  const { compressionMethod: method, uncompressedSize: size, crc32 } = entry;
  checkEntrySize(label, Math.max(size, entry.compressedSize));
  if (entry.isEncrypted()) throw fileError(label, 'it is encrypted', 'Unpack the archive first.');
  if (method !== STORED && method !== DEFLATED)
    throw fileError(label, `zip compression method ${method} is not supported`, 'Unpack the archive first.');
  const { fileDataStart: offset } = await zip.readLocalFileHeaderPromise(entry, { minimal: true });
  const bytes = archive.subarray(offset, offset + entry.compressedSize);
  return { label, entry: name, bytes, packing: { deflated: method === DEFLATED, size, crc32, offset } };
}

export async function findInArchive(path: string, archive: Buffer): Promise<Found> {
  const { fromBufferPromise } = await import('yauzl');
  const found: Found = { files: [], warnings: [] };
  let place = `zip directory, which ends at offset ${hex(archive.length, 1)}`;
  try {
    const zip = await fromBufferPromise(archive, { decodeStrings: false });
    checkEntries(path, zip.entryCount);
    const entries = new Map<string, Entry>();
    for await (const entry of zip.eachEntry()) {
      const name = entry.fileNameRaw.toString();
      if (entries.has(name)) found.warnings.push(`${name} is in the archive twice; the first is used`);
      else if (DEX_NAME.test(name) || isClassName(name)) entries.set(name, entry);
    }
    const names = inLoadOrder([...entries.keys()], found.warnings);
    const { dexFiles } = JAVA_LIMITS;
    checkLimit(path, names.filter((name) => DEX_NAME.test(name)).length, dexFiles, `${dexFiles} Dex files`);
    let total = 0;
    for (const name of names) {
      const entry = entries.get(name);
      if (!entry) continue;
      place = `zip header of ${name} at offset ${hex(entry.relativeOffsetOfLocalHeader, 1)}`;
      found.files.push(await storedEntry(`${path}!${name}`, name, archive, zip, entry));
      checkTotal(path, (total += Math.max(entry.uncompressedSize, entry.compressedSize)));
    }
  } catch (error) {
    if (error instanceof TaplineError) throw error;
    throw fileError(
      path,
      `${place}: ${messageOf(error)}`,
      'The archive is cut short or damaged. Copy it again.',
    );
  }
  return found;
}

/** Paths below `root`. Links are followed, each folder once. */
function filesBelow(root: string): string[] {
  const [files, folders, seen]: [string[], string[], Set<string>] = [[], [''], new Set()];
  let count = 0;
  for (const folder of folders) {
    if (seen.size === seen.add(realpathSync(join(root, folder))).size) continue;
    const listing = opendirSync(join(root, folder));
    try {
      for (let item; (item = listing.readSync());) {
        checkEntries(root, ++count);
        const name = folder ? `${folder}/${item.name}` : item.name;
        const kind = item.isSymbolicLink() ? statSync(join(root, name), { throwIfNoEntry: false }) : item;
        if (kind?.isDirectory()) folders.push(name);
        else if (kind?.isFile()) files.push(name);
      }
    } finally {
      listing.closeSync();
    }
  }
  return files.sort();
}

export async function findInFolder(path: string): Promise<Found> {
  const found: Found = { files: [], warnings: [] };
  let names: string[];
  try {
    names = filesBelow(path);
  } catch (error) {
    if (error instanceof TaplineError) throw error;
    throw fileError(path, `it cannot be read: ${messageOf(error)}`, 'Check its owner and mode.');
  }
  let total = 0;
  for (const entry of inLoadOrder(names, found.warnings)) {
    const source = await openSource(join(path, entry));
    checkEntrySize(source.path, source.size);
    const bytes = await readWhole(source);
    checkTotal(path, (total += bytes.length));
    found.files.push({ label: source.path, entry, bytes });
  }
  return found;
}
