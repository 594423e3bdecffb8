import { crc32, inflateRawSync } from 'node:zlib';

import { fileError } from '../../support/errors.ts';
import { hex, mebibytes } from '../../support/units.ts';
import { JAVA_LIMITS } from '../limits.ts';
import { identify } from './identify.ts';
import { checkIndex, dexMembers, type Image, type IndexSize, listClasses } from './image.ts';
import type { ClassSummary } from './types.ts';

/** One Dex file or one class file, indexed. */
export interface Unit extends Image {
  /** Its name inside an archive or a folder. */
  entry: string | null;
  format: 'dex' | 'odex' | 'class';
  classes: ClassSummary[];
}

/** A unit as plain data, which can cross threads. */
export interface Indexed extends Omit<Unit, 'classes'> {
  size: IndexSize;
}

export interface Packing {
  deflated: boolean;
  size: number;
  crc32: number;
  /** Of the data, in the archive. */
  offset: number;
}

/** A file that has been found but not yet looked at. */
export interface Stored {
  label: string;
  entry: string | null;
  bytes: Uint8Array;
  packing?: Packing;
}

export function checkEntrySize(label: string, size: number): void {
  if (size <= JAVA_LIMITS.entryBytes) return;
  const limit = mebibytes(JAVA_LIMITS.entryBytes);
  throw fileError(
    label,
    `it is above the limit of ${limit} for one Dex or class file`,
    'Check that it is the right file.',
  );
}

function unpack(label: string, packed: Uint8Array, packing: Packing): Uint8Array {
  const damaged = (cause: string): Error =>
    fileError(
      label,
      `zip data at offset ${hex(packing.offset, 1)}: ${cause}`,
      'Copy or build the archive again.',
    );
  let bytes = packed;
  try {
    // One chunk with a byte to spare is neither grown nor copied.
    const chunkSize = Math.max(64, packing.size + 1);
    if (packing.deflated) bytes = inflateRawSync(packed, { chunkSize, maxOutputLength: packing.size + 1 });
  } catch {
    throw damaged('it does not unpack to its stated size');
  }
  if (bytes.length !== packing.size || crc32(bytes) !== packing.crc32)
    throw damaged('its size or CRC is wrong');
  return bytes;
}

/** Unpacks, checks and indexes a file. Only a version 041 container gives more than one unit. */
export function indexStored({ label, entry, packing, ...stored }: Stored): Indexed[] {
  const bytes = packing ? unpack(label, stored.bytes, packing) : stored.bytes;
  const format = identify(label, bytes);
  if (format === 'zip')
    throw fileError(label, 'it is an archive inside an archive or folder', 'Give it by itself.');
  checkEntrySize(label, bytes.length);
  const images: Image[] =
    format === 'class'
      ? [{ label, bytes }]
      : dexMembers(label, bytes).map((member) => ({ label, bytes, member }));
  const tally = new IndexTally(label);
  return images.map((image) => tally.add({ ...image, entry, format, size: checkIndex(image) }));
}

/** The names stay in the file's bytes until someone asks for the list: copying them out takes longer than all the rest. */
export function unitOf({ size, ...unit }: Indexed): Unit {
  let classes: ClassSummary[] | undefined;
  return {
    ...unit,
    get classes() {
      return (classes ??= listClasses(unit, 0, size.classes));
    },
    set classes(given) {
      classes = given;
    },
  };
}

/** Stops an index from outgrowing its limits. */
export class IndexTally {
  readonly #label: string;
  #classes = 0;
  #nameBytes = 0;

  constructor(label: string) {
    this.#label = label;
  }

  add(unit: Indexed): Indexed {
    this.#classes += unit.size.classes;
    this.#nameBytes += unit.size.nameBytes;
    if (this.#classes <= JAVA_LIMITS.classes && this.#nameBytes <= JAVA_LIMITS.indexBytes) return unit;
    const limit = `${JAVA_LIMITS.classes} classes, or ${mebibytes(JAVA_LIMITS.indexBytes)} of their names`;
    throw fileError(this.#label, `it is above the limit of ${limit}`, 'Give a smaller part of it.');
  }
}
