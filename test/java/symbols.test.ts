import { readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

import { zipSync } from 'fflate';
import { describe, expect, it } from 'vitest';

import { JavaSymbols, javaWhere } from '../../src/java/index.ts';
import { disassemble } from '../../src/java/symbols/image.ts';
import { describeWith } from '../support/needs.ts';
import { tapline, taplineJson } from '../support/process.ts';
import { scratch } from '../support/scratch.ts';
import {
  APKS,
  classBytes,
  classFolder,
  containerOf,
  dexBytes,
  dexPath,
  FILE_NEEDS,
  odexOf,
  resummed,
} from './files.ts';

const open = (name: string, bytes: Uint8Array) => JavaSymbols.open(scratch(name, bytes));
const descriptors = (symbols: JavaSymbols) =>
  symbols
    .classes()
    .map(({ descriptor }) => descriptor)
    .sort();
const BOTH = ['Ldemo/Shapes$Inner;', 'Ldemo/Shapes;'];
const ODD = String.raw`"nul\u0000 face😀 half\ud800 \"é\"\n\u001b"`;

function codeOf(symbols: JavaSymbols, name: string) {
  const code = symbols
    .decode(symbols.get('demo.Shapes'), { code: true })
    .methods.find((method) => method.name === name)!.code!;
  return {
    ...code,
    text: code.instructions!.map(({ mnemonic, operands }) => `${mnemonic} ${operands}`.trim()),
  };
}

describeWith(FILE_NEEDS, 'Dex files', () => {
  it('decodes code, payloads, try blocks, lines and locals', async () => {
    const code = codeOf(await JavaSymbols.open(dexPath()), 'pick');
    expect(code.text.filter((line) => line !== 'nop')).toEqual([
      `const-string v0, ${ODD}`,
      'packed-switch v5, 0x0012',
      'sparse-switch v5, 0x001a',
      'iget-wide v2, v4, Ldemo/Shapes;->area:J',
      'invoke-static/range {v0 .. v3}, Ldemo/Shapes;->add(JJ)J',
      'fill-array-data v0, 0x0024',
      'const/4 v1, -2',
      'return v1',
      'packed-switch-data -1: +0xb, 0: +0xe',
      'sparse-switch-data -7000: +0x8, 9000: +0xb',
      'array-data 1, -2, 3',
    ]);
    expect(code.lines.map(({ pc, line }) => `${pc}:${line}`)).toEqual(['0:30', '5:400', '8:21', '13:30']);
    expect(code.handlers).toEqual([
      { start: 8, end: 13, target: 13, type: 'Ljava/lang/IllegalStateException;' },
      { start: 8, end: 13, target: 16, type: null },
    ]);
    const names = { slot: 0, name: 'names', genericType: 'Ljava/util/List<Ljava/lang/String;>;' };
    expect(code.locals).toMatchObject([
      { ...names, start: 2, end: 8 },
      { ...names, start: 13, end: code.length },
      { slot: 4, name: 'this', type: 'Ldemo/Shapes;' },
      { slot: 5, name: 'key', type: 'I' },
      { slot: 6, name: null },
    ]);
  });

  it('resolves method handles, prototypes and call sites', async () => {
    expect(codeOf(await JavaSymbols.open(dexPath()), 'dynamic').text.slice(0, 4)).toEqual([
      'const-method-handle v0, static-get@Ldemo/Shapes;->ODD:Ljava/lang/String;',
      'const-method-type v1, (II)I',
      expect.stringMatching(/^invoke-polymorphic \{v0, v1\}, .*->invoke\(.*, \(I\)V$/),
      expect.stringContaining('call_site@0x0 later(I)V by invoke-static@Ldemo/Shapes;->link('),
    ]);
  });

  it.each(['035', '036', '037', '038', '039', '040'])('reads version %s', async (version) => {
    const dex = dexBytes();
    dex.write(version, 4);
    expect(descriptors(await open('a.dex', dex))).toEqual(BOTH);
  });

  it('reads each member of a version 041 container', async () => {
    const symbols = await open('a.dex', containerOf(dexBytes()));
    expect(symbols.units.map(({ classes }) => classes.length)).toEqual([1, 1]);
    expect(descriptors(symbols)).toEqual(BOTH);
    expect(javaWhere(symbols, 'Shapes.java:46')).toMatchObject([{ method: 'größe' }]);
  });

  it('gives an opcode the meaning that it has in its kind of file', async () => {
    const dex = dexBytes();
    const { offset } = codeOf(await open('a.dex', dex), 'add');
    dex.set([0xf2, 0x10, 0x08, 0x00], offset);
    expect(codeOf(await open('a.dex', resummed(dex)), 'add').text[0]).toBe(
      'iget-short-quick v0, v1, field@0x8',
    );
    const odex = await open('a.odex', odexOf(dex));
    expect(codeOf(odex, 'add')).toMatchObject({
      offset: offset + 40,
      text: ['iget-quick v0, v1, field@0x8', 'return v0'],
    });
    const mnemonic = (...bytes: number[]) =>
      disassemble('code', Uint8Array.from(bytes), odex.units[0])[0].mnemonic;
    expect(mnemonic(0xf0, 0x10, 0, 0, 0, 0)).toBe('invoke-direct-empty');
    expect(mnemonic(0xf0, 0x01, 0, 0, 0, 0)).toBe('invoke-object-init/range');
  });

  it('loads multidex in numeric order, and stops at a gap', async () => {
    const numbers = [10, 2, '', 3, 4, 5, 6, 7, 8, 9, 12, 1];
    const symbols = await open(
      'a.apk',
      zipSync(Object.fromEntries(numbers.map((n) => [`classes${n}.dex`, dexBytes()]))),
    );
    expect(symbols.units.map(({ entry }) => entry)).toEqual(
      ['', 2, 3, 4, 5, 6, 7, 8, 9, 10].map((n) => `classes${n}.dex`),
    );
    expect(symbols.get('demo.Shapes').unit.entry).toBe('classes.dex');
    expect(symbols.files[0].warnings).toEqual([expect.stringContaining('classes12.dex, classes1.dex')]);
  });
});

describeWith(FILE_NEEDS, 'class files', () => {
  it('decodes constants, switches and the local tables', async () => {
    const code = codeOf(await JavaSymbols.open(classFolder()), 'pick');
    expect(code.text).toEqual(
      expect.arrayContaining([
        `ldc ${ODD}`,
        'wide iinc 3, 300',
        'ldc 1.5f',
        'ldc2_w 2.25e+100d',
        'sipush -300',
        'newarray byte',
        'multianewarray [[I, 2',
        'invokeinterface Ljava/util/List;->size()I, 1',
        'invokedynamic bootstrap@0 getAsInt()Ljava/util/function/IntSupplier;',
        expect.stringMatching(/^lookupswitch -7000: \d+, 9000: \d+, default: \d+$/),
      ]),
    );
    expect(code.locals).toContainEqual(
      expect.objectContaining({
        slot: 2,
        name: 'names',
        genericType: 'Ljava/util/List<Ljava/lang/String;>;',
      }),
    );
  });

  it('finds them alone, in a jar, and in a folder with a loop of links', async () => {
    expect(descriptors(await open('Shapes.class', classBytes()))).toEqual(['Ldemo/Shapes;']);
    const jar = zipSync({
      'demo/Shapes.class': [classBytes(), { level: 0 }],
      '../Inner.class': classBytes('Shapes$Inner'),
      'META-INF/versions/9/demo/Shapes.class': classBytes(),
    });
    expect(descriptors(await open('a.jar', jar))).toEqual(BOTH);
    const folder = dirname(scratch('notes.txt', 'text'));
    symlinkSync(folder, join(folder, 'loop'));
    symlinkSync(classFolder(), join(folder, 'linked'));
    expect(descriptors(await JavaSymbols.open(folder))).toEqual(BOTH);
  });

  it('reads a file again when it is loaded again', async () => {
    const path = scratch('A.class', classBytes());
    const symbols = await JavaSymbols.open(path);
    expect(symbols.find('demo.Shapes')).toBeDefined();
    writeFileSync(path, classBytes('Shapes$Inner'));
    await symbols.load(path);
    expect([symbols.find('demo.Shapes'), descriptors(symbols)]).toEqual([undefined, ['Ldemo/Shapes$Inner;']]);
  });
});

describe("the VMs' private opcodes", () => {
  it.each([
    [
      'kvm',
      [0xcb, 0, 2, 0xd9, 0, 7, 2, 0, 0xd8, 1, 0, 0xdf],
      '0 getfield_fast slot@2|3 invokeinterface_fast cache@7, 2|8 invokestatic_fast #256|11 customcode ',
    ],
    [
      'cvm',
      [208, 2, 0, 225, 9, 207, 5, 1, 219, 232, 0, 4],
      '0 getfield_quick slot@2|3 ldc_quick #9|5 invokevirtual_quick vtable@5, 1|8 nonnull_quick |9 ldc2_w_quick #4',
    ],
  ] as const)('of %s', (dialect, bytes, expected) => {
    const code = Uint8Array.from(bytes);
    expect(
      disassemble('code', code, dialect)
        .map((i) => `${i.pc} ${i.mnemonic} ${i.operands}`)
        .join('|'),
    ).toBe(expected);
    expect(() => disassemble('code', code, 'jvm')).toThrow(/opcode 0x.. is unknown/);
  });
});

describeWith(FILE_NEEDS, 'where', () => {
  it.each([
    ['Dex', dexPath, 2],
    ['class', () => join(classFolder(), 'demo', 'Shapes.class'), 4],
  ])('goes between a pc, a line and an offset in a %s file', async (_, path, pc) => {
    const symbols = await JavaSymbols.open(path());
    const [place] = javaWhere(symbols, `demo.Shapes.add(II)+${pc}`);
    expect(place).toMatchObject({ class: 'Ldemo/Shapes;', signature: '(II)I', pc, line: 13 });
    expect([0x0f, 0x1c]).toContain(readFileSync(path())[place.offset]); // return v0, iload_2
    const spellings = [
      'Shapes.java:13',
      'src/demo/Shapes.java:13',
      'demo\\Shapes.java:13',
      'demo.Shapes:13',
      'Ldemo/Shapes;:13',
    ];
    for (const text of [
      ...spellings,
      `Ldemo/Shapes;->add(II)I+0x${pc}`,
      `demo/Shapes.add:(II)I+${pc}`,
      `${place.offset}`,
    ])
      expect(javaWhere(symbols, text), text).toEqual([place]);
  });

  it('gives every overload and every run of a line', async () => {
    const symbols = await JavaSymbols.open(dexPath());
    expect(javaWhere(symbols, 'demo.Shapes.add').map(({ line }) => line)).toEqual([12, 17]);
    expect(javaWhere(symbols, 'Shapes.java:30').map(({ pc }) => pc)).toEqual([0, 13]);
    expect(javaWhere(symbols, 'demo.Shapes.Inner.größe')).toEqual(javaWhere(symbols, 'demo.Shapes:46'));
    expect(javaWhere(symbols, 'demo.Shapes.dynamic')).toMatchObject([{ line: null }]);
  });

  it.each([
    ['Shapes.java:14', /no code at/, /next line with code is 17/],
    ['other/Shapes.java:12', /no class was compiled from/, /./],
    ['Shapes.add', /no class "Shapes"/, /Did you mean "demo.Shapes"/],
    ['demo.Shapes.ad', /no method ad/, /Did you mean "add"/],
    ['demo.Shapes.add(F)', /no method add\(F\)/, /add\(II\)I, add\(JJ\)J/],
    ['demo.Shapes.add+99', /no pc 0x0063/, /ends at 0x0007/],
    ['demo.Shapes.run', /abstract or native/, /^$/],
    ['0x10', /no bytecode at offset 0x10/, /^$/],
    ['what', /not a place/, /Name.java:40/],
  ])('explains why %s is nowhere', async (text, message, cure) => {
    const symbols = await JavaSymbols.open(dexPath());
    const error = await Promise.resolve()
      .then(() => javaWhere(symbols, text))
      .catch((fault) => fault);
    expect([error.message, error.cure ?? '', error.exitCode]).toEqual([
      expect.stringMatching(message),
      expect.stringMatching(cure),
      2,
    ]);
  });
});

describeWith(FILE_NEEDS, 'the file commands', () => {
  it('java classes indexes a real multidex APK in the pool', async () => {
    const { status, classes, files } = await taplineJson(['java', 'classes', APKS[1]]);
    expect([status, classes.length, files.length]).toEqual([0, 9575, 16]);
    expect(files[0]).toEqual({
      entry: 'classes.dex',
      format: 'dex',
      version: '038',
      bytes: 10_837_604,
      classes: 6949,
    });
  });

  it('java classes --code streams what java class prints, as text and as JSON', async () => {
    const [all, one, allJson, { ok, status, entry, ...oneJson }] = await Promise.all([
      tapline(['java', 'classes', classFolder(), '--code', '--diag']),
      tapline(['java', 'class', classFolder(), 'demo.Shapes', '--code']),
      taplineJson(['java', 'classes', classFolder(), '--code']),
      taplineJson(['java', 'class', classFolder(), 'Ldemo/Shapes;', '--code']),
    ]);
    expect(one.stdout).toMatch(/method static add\(II\)I\n.*\n {4}line 12\n +0 {2}iload_0\n/);
    expect(all.stdout).toContain(one.stdout);
    expect(all.stderr).toContain('demo/Shapes.class: class 52.0');
    expect([ok, status, entry, allJson.ok]).toEqual([true, 0, 'demo/Shapes.class', true]);
    expect(allJson.classes[1]).toEqual(oneJson);
  });

  it('java where prints places that it takes back', async () => {
    const apk = scratch('a.apk', zipSync({ 'classes.dex': dexBytes(), 'classes2.dex': dexBytes() }));
    const { stdout } = await tapline(['java', 'where', apk, 'demo.Shapes.add(II)I+2']);
    const [line, method, offset] = stdout.trim().split(/ +/);
    expect([line, method]).toEqual(['Shapes.java:13', 'demo.Shapes.add(II)I+0x0002']);
    expect(await taplineJson(['java', 'where', apk, offset])).toMatchObject({
      places: [{ pc: 2, line: 13 }],
    });
    expect(await taplineJson(['java', 'where', apk, '0x400'])).toMatchObject({
      status: 2,
      error: { cure: 'Write it as classes.dex@0x400.' },
    });
  });
});

it("finds by a Dex file's own tables just what the class list holds, the first of two counting", async () => {
  const symbols = await JavaSymbols.open(APKS[1]);
  await symbols.load(APKS[0]);
  const place = ({ descriptor, sourceFile, unit, index }) =>
    [descriptor, sourceFile, unit.label, index].join();
  const classes = symbols.classes();
  const firsts = new Map(classes.toReversed().map((entry) => [entry.descriptor, place(entry)]));
  expect(firsts.size).toBeLessThan(classes.length);
  expect([...firsts.keys()].map((descriptor) => place(symbols.get(descriptor)))).toEqual([
    ...firsts.values(),
  ]);
});
