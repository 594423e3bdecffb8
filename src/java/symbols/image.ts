/** The native Dex and class parsers. They keep no state: an image is plain data, and can cross threads. */
import { addon, parsing } from '../../support/native.ts';
import type { ClassSummary, Instruction, JavaClass } from './types.ts';

export interface DexMember {
  /** Where its header is, and what its offsets count from. They differ only in a version 041 container. */
  header: number;
  base: number;
  version: number;
  /** By Dalvik's dexopt, which has private opcodes. */
  optimized: boolean;
}

export interface Image {
  /** What error messages call it. */
  label: string;
  bytes: Uint8Array;
  /** Absent for a class file. */
  member?: DexMember;
  /** For a Dex file that is fetched bit by bit: a flag for each page that `bytes` holds. */
  present?: Uint8Array;
}

export type JvmDialect = 'jvm' | 'kvm' | 'cvm';

export interface PrintRequest {
  first: number;
  end: number;
  json: boolean;
  code: boolean;
  /** From the last chunk of the same file. */
  spent: number;
}

export interface PrintedChunk {
  text: Buffer;
  next: number;
  spent: number;
}

export interface IndexSize {
  classes: number;
  /** Of all their descriptors and source file names. */
  nameBytes: number;
}

interface Native {
  dexPageBytes: number;
  dexMembers(bytes: Uint8Array): DexMember[];
  dexFindClass(image: Image, descriptor: Uint8Array): number | undefined;
  classFileSize(bytes: Uint8Array): number;
  javaCheckIndex(image: Image): IndexSize;
  javaIndex(image: Image, first: number, end: number): string;
  javaPrint(image: Image, request: PrintRequest): PrintedChunk;
  javaClassAt(image: Image, offset: number): number | undefined;
  javaDisassemble(code: Uint8Array, against: Image | JvmDialect): string;
}

const call = <T>(label: string, work: (native: Native) => T): T =>
  parsing(label, () => work(addon<Native>()));

export const dexPageBytes = (): number => addon<Native>().dexPageBytes;

/** Checks the headers and checksums of a Dex, ODEX or container file. */
export function dexMembers(label: string, bytes: Uint8Array): DexMember[] {
  return call(label, (native) => native.dexMembers(bytes));
}

export function findDexClass(image: Image, descriptor: Uint8Array): number | undefined {
  return call(image.label, (native) => native.dexFindClass(image, descriptor));
}

/** Of the class file that `bytes` begin with. */
export function classFileSize(label: string, bytes: Uint8Array): number {
  return call(label, (native) => native.classFileSize(bytes));
}

/** Checks the names of every class where they lie. */
export function checkIndex(image: Image): IndexSize {
  return call(image.label, (native) => native.javaCheckIndex(image));
}

export function listClasses(image: Image, first: number, end: number): ClassSummary[] {
  const text = call(image.label, (native) => native.javaIndex(image, first, end));
  const flat = JSON.parse(text) as (string | null)[];
  const classes: ClassSummary[] = [];
  for (let at = 0; at < flat.length; at += 2)
    classes.push({ descriptor: flat[at] ?? '', sourceFile: flat[at + 1] ?? null });
  return classes;
}

/** Prints classes until a chunk is full. */
export function printClasses(image: Image, request: PrintRequest): PrintedChunk {
  return call(image.label, (native) => native.javaPrint(image, request));
}

export function decodeClass(image: Image, index: number, code: boolean): JavaClass {
  const { text } = printClasses(image, { first: index, end: index + 1, json: true, code, spent: 0 });
  return JSON.parse(text.toString()) as JavaClass;
}

/** The class that has code at a file offset. */
export function classAtOffset(image: Image, offset: number): number | undefined {
  return call(image.label, (native) => native.javaClassAt(image, offset));
}

/** Disassembles code that is not in a file, such as what a VM has rewritten. */
export function disassemble(label: string, code: Uint8Array, against: Image | JvmDialect): Instruction[] {
  return JSON.parse(call(label, (native) => native.javaDisassemble(code, against))) as Instruction[];
}
