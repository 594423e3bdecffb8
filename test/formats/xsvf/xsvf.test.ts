import fc from 'fast-check';
import { expect, it } from 'vitest';

import { inspect } from '../../../src/program/program.ts';
import { scratch } from '../../support/scratch.ts';
import { play } from '../jam/play.ts';

const bytes = (text: string) => Buffer.from(text.replaceAll(/\s/g, ''), 'hex');
const xsvf = (text: string, options = {}) => play('t.xsvf', bytes(`${text} 00`), options);

const SIZE_8 = '08 00000008';
const READ_ID = '02 04 01  08 00000020  01 0fffffff  09 00000000 f2345679';

it('scans, checks under the mask, and holds XSDR to the last expected value', async () => {
  const result = await xsvf(`16 686900 ${READ_ID} 03 000000a5 15 0004 0f`);
  expect(result).toMatchObject({ status: 0, verified: true, verification: '2 TDO checks passed' });
  expect(result.scans).toEqual(['IR 4 1', 'DR 32 00000000', 'DR 32 000000a5', 'IR 4 f']);
  expect(await xsvf(`${READ_ID} 02 04 0f 03 00000000`)).toMatchObject({
    status: 1,
    message: expect.stringMatching(/TDO mismatch at byte 25/),
    details: { offset: 25, expected: '0xf2345679', actual: '0x00000000' },
  });
});

it.each(['0a', '0d0a', '1a1a1a', 'ffff00'])('passes over %s after XCOMPLETE', async (tail) => {
  expect(await play('t.xsvf', bytes(`02 04 01 00 ${tail}`))).toMatchObject({ status: 0, scans: ['IR 4 1'] });
});

it('sends no new instruction after a failed check, unless TDO is ignored', async () => {
  const file = `${SIZE_8} 01 ff 09 00 78 02 04 0e`;
  expect(await xsvf(file)).toMatchObject({ status: 1, scans: ['DR 8 00'] });
  expect(await xsvf(file, { ignoreTdo: true })).toMatchObject({
    status: 0,
    verified: false,
    scans: ['DR 8 00', 'IR 4 e'],
  });
});

it('settles a check before a scan with retries, whose wait is in the next batch', async () => {
  const file = `${SIZE_8} 01 ff 09 00 78  07 01 04 00002710 09 ee 00`;
  expect(await xsvf(file)).toMatchObject({ status: 1, scans: ['DR 8 00'] });
});

it('retries with one more bit and a quarter more time', async () => {
  const { status, events } = await xsvf(`07 02 04 00000064 ${SIZE_8} 01 ff 09 81 78`, { tck: 1e6 });
  expect([status, ...events]).toEqual([
    1,
    'DR 9 181',
    'IDLE 125',
    'DR 9 181',
    'IDLE 156',
    'DR 8 81',
    'IDLE 156',
    'RESET',
  ]);
});

it('retries plainly with no XRUNTEST, and not at all once the check passes', async () => {
  expect((await xsvf(`07 01 ${SIZE_8} 01 ff 09 81 78`)).scans).toEqual(['DR 8 81', 'DR 8 81']);
  expect(await xsvf(`07 20 ${SIZE_8} 01 ff 09 81 79`)).toMatchObject({ status: 0, scans: ['DR 8 81'] });
});

it('passes on a later try', async () => {
  // The scan rests in Pause, so the second try reads the next byte of the IDCODE.
  expect(await xsvf(`07 05 14 01 ${SIZE_8} 01 ff 09 a1 56`)).toMatchObject({
    status: 0,
    scans: ['DR 16 a1a1'],
  });
});

it('waits a clock for each microsecond', async () => {
  const file = '04 00000005 02 04 0f 08 00000000 03 17 01 00 00000007 18 01 01 00000003 00000001';
  expect((await xsvf(file, { tck: 1e6 })).events).toEqual(['IR 4 f', 'IDLE 17', 'RESET', 'IDLE 3', 'RESET']);
});

it('joins the pieces of a long scan, with the padding once', async () => {
  const file = `${SIZE_8} 0c 11 0d 22 0e 33`;
  expect((await xsvf(file)).scans).toEqual(['DR 24 332211']);
  expect((await xsvf(file, { drPre: 4, drPost: 4 })).scans).toEqual(['DR 32 f332211f']);
  expect((await xsvf(`${SIZE_8} 01 00 0f 00 79 10 00 56 11 00 34`)).status).toBe(0);
  expect((await xsvf(`${SIZE_8} 01 00 0f 00 79 10 00 57 11 00 34`)).status).toBe(1);
});

it('adds the address and fills in the data of XSDRINC', async () => {
  const { scans } = await xsvf('08 00000010 0a 0100 00c3 0b 01ff 02 0a 05');
  expect(scans).toEqual(['DR 16 01ff', 'DR 16 02be', 'DR 16 037d']);
});

it('follows XSTATE, XENDIR, XENDDR and XTRST', async () => {
  const { events } = await xsvf(`13 01 02 04 0f 12 0e 12 0f 14 01 ${SIZE_8} 03 11 12 06 03 22 1c 00 1c 01`);
  expect(events.slice(0, 2)).toEqual(['IR 4 f', 'DR 8 11']);
  expect(events.at(-1)).toBe('RESET');
});

it('goes to the one part that fits on a longer chain', async () => {
  expect(await xsvf(READ_ID, { probe: 'sim:tap-4-12345679+xc7a35t', detect: true })).toMatchObject({
    status: 0,
    target: 1,
  });
});

it('describes a file, and warns of a check that has no mask', async () => {
  expect(await inspect(scratch('t.xsvf', bytes(`04 000003e8 ${READ_ID} 00`)))).toMatchObject({
    commands: 6,
    scans: 2,
    checks: 1,
    bits: 36,
    irLength: 4,
    waitSeconds: 0.002,
    warnings: [],
  });
  expect((await xsvf(`${SIZE_8} 09 00 00`)).warnings).toEqual([expect.stringMatching(/before any XTDOMASK/)]);
});

it.each([
  ['', /cut short/],
  ['08 00000020 03 00', /at byte 8: .*cut short/],
  ['16 6869', /cut short/],
  ['05 00', /0x05 is not an XSVF command/],
  ['12 10 00', /no TAP state 16/],
  ['13 02 00', /no end state 2/],
  ['17 04 01 00000001 00', /cannot wait in DRSHIFT/],
  ['08 ffffffff 00', /above the limit/],
  ['00 02 04 01 00', /XCOMPLETE is not at the end/],
])('refuses %j before the first scan', async (tail, message) => {
  const result = await play('t.xsvf', bytes(`02 04 01 ${tail}`));
  expect(result).toMatchObject({ status: 2, events: [], message: expect.stringMatching(message) });
});

it('gives nothing but a TaplineError for a mutated file', async () => {
  const file = bytes(`07 02 ${READ_ID} ${SIZE_8} 0a 10 03 0b 01 01 02 0c 11 0e 33 12 06 02 04 01 13 01 00`);
  await fc.assert(
    fc.asyncProperty(fc.nat(file.length - 1), fc.nat(30), async (at, byte) => {
      expect([0, 1, 2]).toContain((await play('t.xsvf', file.with(at, byte), { timeout: 1 })).status);
    }),
    { numRuns: 300 },
  );
});
