import { appendFileSync } from 'node:fs';

import { describe, expect, it } from 'vitest';

import { ProgramFile, withSession } from '../../src/index.ts';
import { scratch } from '../support/scratch.ts';
import { loggedBoard } from '../support/sim.ts';
import { chattySvf, failureOf, playSvf } from '../support/svf.ts';

const IDCODE = 'SIR 6 TDI (09);\nSDR 32 TDI (0) TDO (0362d093);\n';
const WRONG = 'SIR 6 TDI (09);\nSDR 32 TDI (0) TDO (0362c093) MASK (0fffffff);\n';
const CHECKED = ['IR 6 09', 'DR 32 00000000'];

describe('deferred checks', () => {
  it('names the line, the values and how far the run got', async () => {
    const { error, events } = await playSvf(`${WRONG}SDR 32;\nSDR 32;\n`);
    expect(error?.exitCode).toBe(1);
    expect(error?.details).toMatchObject({
      line: 2,
      bit: 12,
      expected: '0x0362c093',
      actual: '0x0362d093',
      mask: '0x0fffffff',
      scansAfter: 2,
      stoppedAtLine: 4,
    });
    expect(events.at(-1)).toBe('RESET');
  });

  it('settles before an instruction that has not been sent yet', async () => {
    expect((await playSvf(`${WRONG}SIR 6 TDI (0b);`)).scans).toEqual(CHECKED);
  });

  it.each([
    ['seconds', 'RUNTEST 1E-3 SEC;'],
    ['clocks at the FREQUENCY', 'RUNTEST 1000 TCK;'],
  ])('settles before the scans that lead into a wait given in %s', async (_, wait) => {
    const erase = `SIR 6 TDI (02) TDO (01) MASK (03);\nSDR 8 TDI (ee) TDO (dc);\n${wait}\n`;
    const { scans } = await playSvf(`FREQUENCY 1E6 HZ;\n${IDCODE}${erase}${WRONG}${erase}`);
    expect(scans).toEqual([...CHECKED, 'IR 6 02', 'DR 8 ee', ...CHECKED]);
  });

  it.each([
    ['in the next batch', 'SDR 67108864 TDI (ee); RUNTEST 1E-3 SEC;'],
    ['in a LOOP', 'SDR 8 TDI (ee); LOOP 2; RUNTEST 1E-3 SEC; ENDLOOP;'],
    ['behind a pin change', 'SDR 8 TDI (ee); TRST OFF; RUNTEST 1E-3 SEC;'],
  ])('settles before those scans even if the wait is %s', async (_, rest) => {
    const { scans } = await playSvf(`SIR 6 TDI (02);\n${WRONG}SIR 6 TDI (02); ${rest}`);
    expect(scans).toEqual(['IR 6 02', ...CHECKED]);
  });

  it('settles each check at once when strict', async () => {
    expect((await playSvf(`${WRONG}SDR 32;`, { strict: true })).scans).toEqual(CHECKED);
  });

  it('otherwise keeps the wire busy', async () => {
    const { result } = await playSvf(chattySvf(2000));
    expect(result?.verification).toBe('2000 TDO checks passed');
    expect(result?.timing.roundTrips).toBeLessThan(5);
  });

  it('finds a failure in any batch, and stops on a whole scan', async () => {
    const { error, scans } = await playSvf(chattySvf(5000) + WRONG + chattySvf(9000));
    expect(error?.details.line).toBe(25_002);
    expect(scans.length).toBeLessThan(4 * 9000);
    expect(new Set(scans.map((scan) => scan.split(' ', 2).join(' ')))).toEqual(
      new Set(['IR 6', 'DR 128', 'DR 32']),
    );
  });

  it('does not call a run verified when nothing was checked', async () => {
    expect((await playSvf(WRONG, { ignoreTdo: true })).result?.verified).toBe(false);
    expect((await playSvf('SDR 1 TDI (0);')).result?.verified).toBe(false);
  });
});

describe('chains', () => {
  const probe = 'sim:tap-5-10000001+xc7a35t+arm-dap';
  const padded = ['IR 15 7c9f', 'DR 34 200000001'];

  it.each([
    ['the padding flags', { irPre: 4, irPost: 5, drPre: 1, drPost: 1 }],
    ['--target', { target: 1 }],
    ['nothing, when only one TAP fits', {}],
  ])('reaches the part with %s', async (_, options) => {
    const { scans, error } = await playSvf(IDCODE, { probe, detect: true, ...options });
    expect(error).toBeUndefined();
    expect(scans.slice(-2)).toEqual(padded);
  });

  it("lets a file's HIR 0 cancel a flag, with a warning", async () => {
    const { scans, result } = await playSvf('\nHIR 0;\nSIR 6 TDI (09);', { irPre: 4, irPost: 2 });
    expect(scans).toEqual(['IR 8 c9']);
    expect(result?.warnings).toEqual([expect.stringMatching(/line 2: HIR 0 cancels --irpre 4/)]);
  });

  it('pads around HIR 0 with --target', async () => {
    const { scans } = await playSvf(`HIR 0; TIR 0; HDR 0; TDR 0;${IDCODE}`, {
      probe,
      detect: true,
      target: 1,
    });
    expect(scans.slice(-2)).toEqual(padded);
  });

  it('pads a paused and resumed scan once, not once for each piece', async () => {
    const text = 'SIR 6 TDI (3f); ENDDR DRPAUSE; SDR 4 TDI (0); SDR 4; SDR 4;';
    expect((await playSvf(text, { probe, detect: true, target: 1 })).scans.at(-1)).toBe('DR 14 2001');
  });

  it('refuses to guess between two parts', async () => {
    const { error } = await playSvf(IDCODE, { probe: 'sim:xc7a35t+xc7a35t', detect: true });
    expect(error).toMatchObject({
      code: 'AMBIGUOUS_CHAIN',
      exitCode: 4,
      cure: 'Choose with --target 0 or --target 1.',
    });
  });

  it('names a wiring fault that first shows as a mismatch', async () => {
    const { error } = await playSvf(chattySvf(200), {
      probe: 'sim:xc7a35t?fault=tdo-high&after=20000',
      detect: true,
    });
    expect(error).toMatchObject({ code: 'TDO_STUCK_HIGH', exitCode: 3 });
    expect(error?.message).toMatch(/first showed as.*TDO mismatch/);
  });
});

describe('the state before and after', () => {
  it('is reset by default', async () => {
    expect((await playSvf('SIR 6 TDI (3f);')).events).toEqual(['IR 6 3f', 'RESET']);
  });

  it('is left alone with an initial state, so that files can follow one another', async () => {
    const board = loggedBoard('sim:xc7a35t');
    await withSession({ probe: board.probe }, async (session) => {
      await (
        await ProgramFile.load(scratch('a.svf', 'SIR 6 TDI (3f);'), { initState: 'reset' })
      ).play(session);
      await (
        await ProgramFile.load(scratch('b.svf', 'SDR 4 TDI (3) TDO (6);'), { initState: 'idle' })
      ).play(session);
    });
    expect(board.events()).toEqual(['IR 6 3f', 'DR 4 3']);
  });
});

it('stops if a large file changes between its check and its run', async () => {
  const path = scratch('large.svf', chattySvf(10_000));
  const file = await ProgramFile.load(path, { detect: false });
  appendFileSync(path, 'SIR 6 TDI (0b);');
  const board = loggedBoard('sim:xc7a35t');
  const error = await failureOf(withSession({ probe: board.probe }, (session) => file.play(session)));
  expect(error.message).toMatch(/changed while it was in use/);
  expect(board.scans()).toEqual([]);
});

it('plays one shared file on several boards at once', async () => {
  const file = await ProgramFile.load(scratch('a.svf', chattySvf(4000)), { shared: true });
  const plays = ['sim:xc7a35t', 'sim:xc7a50t', 'sim:arm-dap+xc7a35t'].map((probe) =>
    withSession({ probe }, (session) => file.play(session)),
  );
  expect((await Promise.allSettled(plays)).map(({ status }) => status)).toEqual([
    'fulfilled',
    'rejected',
    'fulfilled',
  ]);
});
