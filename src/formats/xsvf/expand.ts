/** XSVF as scan batches, with the moves and retries of Xilinx's own player. */
import type { Batch } from '../../jtag/batch.ts';
import { getBit, sliceBits } from '../../jtag/bits.ts';
import { BatchBuilder, type Padding } from '../../jtag/builder.ts';
import type { TapState } from '../../jtag/tap.ts';
import { equalUnderMask } from '../jam/range.ts';
import { type Piece, type Scan, type Step, XsvfDecoder } from './decode.ts';

const BATCH_BYTES = 256 * 1024;
/** From Exit1-DR through Pause and Shift, which takes one more bit, to Update-DR. */
const RETRY_PATH = { tms: 0b11010, clocks: 5 };

export interface XsvfOptions {
  padding: Padding;
  start: TapState;
  ignoreTdo?: boolean | undefined;
  strict?: boolean | undefined;
}

/** A batch that captures TDO of its own must be answered with it. Its operations' lines are byte offsets. */
export type XsvfBatches = Generator<Batch, void, Uint8Array>;

export interface XsvfSummary {
  commands: number;
  scans: number;
  checks: number;
  bits: number;
  longestScan: number;
  longestIr: number;
  waitSeconds: number;
  clocks: number;
  unmaskedOffset: number | undefined;
}

/** Reads the whole file, and throws at its first fault. */
export function validateXsvf(path: string, file: Buffer): XsvfSummary {
  const decoder = new XsvfDecoder(path, file);
  const sum = {
    commands: 1,
    scans: 0,
    checks: 0,
    bits: 0,
    longestScan: 0,
    longestIr: 0,
    waitSeconds: 0,
    clocks: 0,
  };
  for (let step; (step = decoder.next()); sum.commands++) {
    if (step.kind === 'wait') {
      sum.waitSeconds += step.microseconds / 1e6;
      sum.clocks += step.clocks;
    }
    if (!('bits' in step)) continue;
    const { times, runTest } = step.kind === 'piece' ? { times: 1, runTest: 0 } : step;
    sum.scans += times;
    sum.checks += step.check ? times : 0;
    sum.bits += times * step.bits;
    sum.clocks += times * (step.bits + runTest);
    sum.waitSeconds += (times * runTest) / 1e6;
    sum.longestScan = Math.max(sum.longestScan, step.bits);
    if (step.kind === 'ir') sum.longestIr = Math.max(sum.longestIr, step.bits);
  }
  return { ...sum, unmaskedOffset: decoder.unmaskedOffset };
}

/** CPLDs need the time and FPGAs the clocks, so a wait has a clock for each of its microseconds. */
function wait(builder: BatchBuilder, state: TapState, microseconds: number, clocks = microseconds): void {
  if (builder.state !== state) builder.moveTo(state);
  builder.stay(Math.min(clocks, 2 ** 32 - 1), microseconds / 1e6);
}

function* scan(builder: BatchBuilder, step: Scan, tdi: Uint8Array, { ignoreTdo }: XsvfOptions): XsvfBatches {
  const { kind, bits, end } = step;
  const check = ignoreTdo ? undefined : step.check;
  let { runTest } = step;
  const finish = (): void => {
    if (runTest > 0) wait(builder, 'IDLE', runTest);
  };
  // The way out of Shift-DR depends on the answer, so every try but the last costs a round trip.
  for (let retry = 0; check && retry < step.retries; retry++) {
    const at = builder.dr(bits, tdi, { capture: true, end: 'DREXIT1', resume: true });
    const passed = equalUnderMask(sliceBits(yield builder.cut(), at, bits), check.expect, check.mask, bits);
    if (passed || runTest === 0) {
      builder.moveTo(end);
    } else {
      builder.tms(RETRY_PATH.tms, RETRY_PATH.clocks, getBit(tdi, bits - 1));
      runTest = Math.min(runTest + Math.floor(runTest / 4), 2 ** 32 - 1);
    }
    finish();
    if (passed) return;
  }
  if (bits > 0) builder[kind](bits, tdi, { ...check, end, resume: true });
  finish();
}

function piece(builder: BatchBuilder, { bits, tdi, check, end }: Piece, options: XsvfOptions): void {
  const { drPre, drPost } = options.padding;
  if (builder.state !== 'DRSHIFT') {
    const resumes = builder.state === 'DRPAUSE';
    builder.moveTo('DRSHIFT');
    if (!resumes) builder.shift(drPre, true, false);
  }
  builder.shift(
    bits,
    tdi,
    end !== undefined && drPost === 0 && bits > 0,
    options.ignoreTdo ? {} : { ...check },
  );
  if (options.strict) builder.barrier();
  if (end === undefined) return;
  if (drPost > 0) builder.shift(drPost, true, true);
  builder.moveTo(end);
}

function move(builder: BatchBuilder, step: Exclude<Step, Scan | Piece>): void {
  if (step.kind === 'state') {
    // From a Pause state to itself is once round the loop, as in SVF.
    if (builder.state === step.state && step.state.endsWith('PAUSE')) builder.tms(0b11, 2);
    builder.moveTo(step.state);
  } else if (step.kind === 'wait') {
    wait(builder, step.state, step.microseconds, step.clocks);
    if (step.end !== step.state) builder.moveTo(step.end);
  } else if (step.kind === 'trst') {
    builder.pin('trst', !step.asserted, true);
    if (step.asserted) builder.moveTo('RESET');
  }
}

export function* expandXsvf(path: string, file: Buffer, options: XsvfOptions): XsvfBatches {
  const decoder = new XsvfDecoder(path, file);
  const builder = new BatchBuilder(options.start, options);
  for (let step; (step = decoder.next());) {
    builder.setLine(decoder.offset);
    if (step.kind === 'piece') piece(builder, step, options);
    else if ('values' in step) for (const tdi of step.values) yield* scan(builder, step, tdi, options);
    else move(builder, step);
    if (builder.size >= BATCH_BYTES) yield builder.cut();
  }
  yield builder.take();
}
