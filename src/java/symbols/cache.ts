import { resolve } from 'node:path';

import { decodeClass, findDexClass, listClasses, printClasses } from './image.ts';
import { type JavaFile, loadJavaFile } from './load.ts';
import { encodeMutf8 } from './mutf8.ts';
import { descriptorsFor, noSuchClass } from './names.ts';
import type { ClassSummary, JavaClass } from './types.ts';
import type { Unit } from './unit.ts';

/** A class that is indexed, and can be decoded. */
export interface ClassEntry extends ClassSummary {
  unit: Unit;
  index: number;
}

export interface DecodeOptions {
  /** Disassemble the methods too. */
  code?: boolean | undefined;
}

/** The classes of the files loaded so far. Of two with one name, the first counts, as on a class path. */
export class JavaSymbols {
  readonly #files = new Map<string, JavaFile>();
  #byDescriptor: Map<string, ClassEntry> | undefined;

  static async open(path: string, signal?: AbortSignal): Promise<JavaSymbols> {
    const symbols = new JavaSymbols();
    await symbols.load(path, signal);
    return symbols;
  }

  /** Adds a file or a folder, or reads it again. */
  async load(path: string, signal?: AbortSignal): Promise<JavaFile> {
    const file = await loadJavaFile(path, signal);
    this.add(file, resolve(path));
    return file;
  }

  /** Adds what has been read already. It replaces whatever had the same key. */
  add(file: JavaFile, key = file.path): void {
    this.#files.set(key, file);
    this.#byDescriptor = undefined;
  }

  get files(): JavaFile[] {
    return [...this.#files.values()];
  }

  get units(): Unit[] {
    return this.files.flatMap(({ units }) => units);
  }

  /** In the order of the files, repeats included. */
  classes(): ClassEntry[] {
    return this.units.flatMap((unit) =>
      unit.classes.map(({ descriptor, sourceFile }, index) => ({ descriptor, sourceFile, unit, index })),
    );
  }

  /** Takes `Lpkg/Name;` or `pkg.Name`. */
  find(name: string): ClassEntry | undefined {
    const descriptors = descriptorsFor(name);
    const direct = this.#byDescriptor ? undefined : this.#searchDexFiles(descriptors[0] ?? '');
    if (direct) return direct;
    const known = (this.#byDescriptor ??= new Map(
      this.classes()
        .reverse()
        .map((entry) => [entry.descriptor, entry]),
    ));
    return descriptors.map((descriptor) => known.get(descriptor)).find(Boolean);
  }

  /** A Dex file keeps its types sorted, so most look-ups need no list of ours. */
  #searchDexFiles(descriptor: string): ClassEntry | undefined {
    const wanted = encodeMutf8(descriptor);
    for (const unit of this.units) {
      if (!unit.member) return undefined;
      const index = findDexClass(unit, wanted);
      if (index === undefined) continue;
      const [summary] = listClasses(unit, index, index + 1);
      return summary && { ...summary, unit, index };
    }
    return undefined;
  }

  /** As `find`, but a class that is not there is an error. */
  get(name: string): ClassEntry {
    const entry = this.find(name);
    if (entry) return entry;
    const where = this.files.map(({ path }) => path).join(', ') || 'the loaded files';
    throw noSuchClass(name, where, this.#byDescriptor?.keys() ?? []);
  }

  decode({ unit, index }: ClassEntry, options: DecodeOptions = {}): JavaClass {
    return decodeClass(unit, index, options.code ?? false);
  }

  /** The class as text for people. */
  listing({ unit, index }: ClassEntry, options: DecodeOptions = {}): string {
    const request = { first: index, end: index + 1, json: false, code: options.code ?? false, spent: 0 };
    return printClasses(unit, request).text.toString().trimEnd();
  }

  /** Every class with its code, in chunks of whole classes: listings, or JSON objects with commas between. */
  *disassembly(format: 'text' | 'json'): Generator<Buffer> {
    for (const unit of this.units) {
      const request = { end: unit.classes.length, json: format === 'json', code: true };
      for (let first = 0, spent = 0, text; first < request.end; yield text)
        ({ text, next: first, spent } = printClasses(unit, { ...request, first, spent }));
    }
  }
}
