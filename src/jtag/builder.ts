import { addon } from '../support/native.ts';
import type { Batch } from './batch.ts';
import { bitsOf } from './bits.ts';
import { stateIndex, TAP_STATES, type TapState } from './tap.ts';

/** Bits for the other TAPs, which are kept in BYPASS. PRE lies between the part and TDO. */
export interface Padding {
  readonly irPre: number;
  readonly irPost: number;
  readonly drPre: number;
  readonly drPost: number;
}

export const NO_PADDING: Padding = { irPre: 0, irPost: 0, drPre: 0, drPost: 0 };

/** A bit vector, a number, or one level throughout. */
export type Tdi = Uint8Array | bigint | number | boolean;

export interface ShiftOptions {
  /** Keep TDO in the batch's result. */
  capture?: boolean;
  /** Fail the run unless TDO has this value. The check is deferred; see docs/architecture.md. */
  expect?: Uint8Array;
  mask?: Uint8Array;
  /** Send each byte of TDI from its top bit down. */
  msbFirst?: boolean;
}

export interface ScanOptions extends ShiftOptions {
  /** By default IDLE. */
  end?: TapState;
  /** From its own Pause state, carry on the same shift as SVF does, without Update and Capture. */
  resume?: boolean;
}

export interface BuilderOptions {
  padding?: Padding | undefined;
  /** Settle each check at once. */
  strict?: boolean | undefined;
}

export const RESET_PINS = ['trst', 'srst'] as const;
export type ResetPin = (typeof RESET_PINS)[number];

type Field = [
  bits: number,
  tdi: Uint8Array | boolean,
  msbFirst: unknown,
  capture: unknown,
  expect: unknown,
  mask: unknown,
];

interface NativeBuilder {
  setPadding(padding: Padding): void;
  setLine(line: number): void;
  moveTo(state: number): void;
  tms(bits: number, count: number, tdi: boolean): void;
  scan(...args: [...Field, ir: boolean, end: number, resume: unknown]): number;
  shift(...args: [...Field, exit: boolean]): number;
  stay(clocks: number, nanoseconds: number): void;
  pin(pin: number, level: boolean, optional: boolean): void;
  frequency(hz: number): void;
  barrier(): void;
  settleLeadIn(): void;
  state(): number;
  size(): number;
  take(): Batch;
}

const vectorOf = (tdi: Tdi, bits: number): Uint8Array | boolean =>
  typeof tdi === 'bigint' || typeof tdi === 'number' ? bitsOf(tdi, bits) : tdi;

/**
 * Writes scan batches, following the TAP state as it goes. Methods that can capture return the position,
 * in bits, of their TDO in the batch's result.
 */
export class BatchBuilder {
  readonly #native: NativeBuilder;

  constructor(state: TapState, options: BuilderOptions = {}) {
    const { Builder } = addon<{ Builder: new (state: number, strict: unknown) => NativeBuilder }>();
    this.#native = new Builder(stateIndex(state), options.strict);
    if (options.padding) this.setPadding(options.padding);
  }

  get state(): TapState {
    return TAP_STATES[this.#native.state()] ?? 'RESET';
  }

  /** The bytes that the batch has grown to. */
  get size(): number {
    return this.#native.size();
  }

  setPadding(padding: Padding): void {
    this.#native.setPadding(padding);
  }

  /** The source line that a failure of the following operations names. */
  setLine(line: number): void {
    this.#native.setLine(line);
  }

  /** By the shortest path. To RESET it is always five clocks with TMS high. */
  moveTo(state: TapState): void {
    this.#native.moveTo(stateIndex(state));
  }

  /** Up to 32 clocks with TMS from `bits`, lowest first. */
  tms(bits: number, count: number, tdi = false): void {
    this.#native.tms(bits >>> 0, count, tdi);
  }

  ir(bits: number, tdi: Tdi, options: ScanOptions = {}): number {
    return this.#scan(true, bits, tdi, options);
  }

  dr(bits: number, tdi: Tdi, options: ScanOptions = {}): number {
    return this.#scan(false, bits, tdi, options);
  }

  /** Clocks from the present state, with no padding. TMS is low for all but, with `exit`, the last. */
  shift(bits: number, tdi: Tdi, exit: boolean, options: ShiftOptions = {}): number {
    const { msbFirst, capture, expect, mask } = options;
    return 8 * this.#native.shift(bits, vectorOf(tdi, bits), msbFirst, capture, expect, mask, exit);
  }

  /** Stays in the present, stable state for at least `clocks` and at least `seconds`. */
  stay(clocks: number, seconds = 0): void {
    this.#native.stay(clocks, Math.round(seconds * 1e9));
  }

  /** Drives a reset pin; low asserts it. If it is `optional`, a probe without the pin skips the step. */
  pin(pin: ResetPin, level: boolean, optional = false): void {
    this.#native.pin(RESET_PINS.indexOf(pin), level, optional);
  }

  /** Keeps TCK at or below `hz` from here on; 0 lifts the limit. */
  limitTck(hz: number): void {
    this.#native.frequency(hz);
  }

  /** Lets nothing more go out until the checks so far have passed. */
  barrier(): void {
    this.#native.barrier();
  }

  /** Hands over the batch and starts the next, from the same TAP state. */
  take(): Batch {
    return this.#native.take();
  }

  /** As `take`, in the middle of a file: a long wait that opens the next batch keeps its barriers. */
  cut(): Batch {
    this.#native.settleLeadIn();
    return this.take();
  }

  #scan(ir: boolean, bits: number, tdi: Tdi, options: ScanOptions): number {
    const { msbFirst, capture, expect, mask, end = 'IDLE', resume } = options;
    return (
      8 *
      this.#native.scan(
        bits,
        vectorOf(tdi, bits),
        msbFirst,
        capture,
        expect,
        mask,
        ir,
        stateIndex(end),
        resume,
      )
    );
  }
}
