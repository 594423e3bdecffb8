import type { Batch } from '../../jtag/batch.ts';
import { NO_PADDING, type Padding } from '../../jtag/builder.ts';
import { stateIndex, type TapState } from '../../jtag/tap.ts';
import { fileError, throwIfAborted } from '../../support/errors.ts';
import { addon, parsing } from '../../support/native.ts';
import { readChunks, type Source } from '../../support/source.ts';
import { asciiCompatible } from '../../support/text.ts';
import { mebibytes } from '../../support/units.ts';
import { SVF_LIMITS } from './limits.ts';

export interface SvfOptions {
  padding?: Padding;
  /** The file's HIR, TIR, HDR and TDR replace the padding. Otherwise the padding goes around them. */
  fileOverridesPadding?: boolean;
  ignoreTdo?: boolean | undefined;
  strict?: boolean | undefined;
  start?: TapState;
}

export type SvfRegister = 'HIR' | 'TIR' | 'HDR' | 'TDR' | 'SIR' | 'SDR';

export interface SvfSummary {
  statements: number;
  scans: number;
  checks: number;
  bits: number;
  clocks: number;
  longestScan: number;
  /** With header and trailer. */
  longestIr: number;
  waitSeconds: number;
  /** The highest FREQUENCY, or 0. */
  frequency: number;
  /** The first RUNTEST with a MAXIMUM time, or 0. */
  maximumLine: number;
  /** The first statement of each kind. */
  first: Partial<Record<SvfRegister, { line: number; bits: number }>>;
}

interface NativeExpander {
  feed(text: Uint8Array): number;
  finish(): void;
  ready(): boolean;
  take(): Batch;
  summary(): SvfSummary;
  close(): void;
}

function newExpander(options: SvfOptions, validateOnly: boolean): NativeExpander {
  const { SvfExpander } = addon<{ SvfExpander: new (options: object) => NativeExpander }>();
  return new SvfExpander({
    padding: NO_PADDING,
    ...options,
    start: stateIndex(options.start ?? 'RESET'),
    validateOnly,
  });
}

/** Unpacking alone is many times faster than parsing, so a file past the limit is found out in seconds. */
async function checkUnpackedSize(source: Source, signal: AbortSignal | undefined): Promise<void> {
  const { unpackedBytes, gzipRatio } = SVF_LIMITS;
  const limit = Math.max(unpackedBytes, gzipRatio * source.size);
  let bytes = 0;
  for await (const chunk of readChunks(source)) {
    throwIfAborted(signal);
    if ((bytes += chunk.length) <= limit) continue;
    throw fileError(
      source.path,
      `it unpacks to more than the limit of ${mebibytes(limit)}`,
      'If it is the right file, gunzip it first.',
    );
  }
}

/** Reads the whole file without keeping any of it, and throws at its first fault. */
export async function validateSvf(
  source: Source,
  start: TapState,
  signal?: AbortSignal,
  onProgress?: (soFar: SvfSummary) => void,
): Promise<SvfSummary> {
  const expander = newExpander({ start }, true);
  // Most files end before this, and are unpacked no more often for the limit.
  let unmeasured = Math.max(SVF_LIMITS.unmeasuredBytes, SVF_LIMITS.gzipRatio * source.size);
  try {
    for await (const chunk of asciiCompatible(readChunks(source))) {
      throwIfAborted(signal);
      if ((unmeasured -= chunk.length) < 0) {
        await checkUnpackedSize(source, signal);
        unmeasured = Infinity;
      }
      parsing(source.path, () => expander.feed(chunk));
      onProgress?.(expander.summary());
    }
    parsing(source.path, () => {
      expander.finish();
    });
    return expander.summary();
  } finally {
    expander.close();
  }
}

/** The file as scan batches, made on this thread as they are asked for. */
export async function* expandSvf(source: Source, options: SvfOptions): AsyncGenerator<Batch> {
  const expander = newExpander(options, false);
  try {
    for await (let chunk of asciiCompatible(readChunks(source))) {
      while (chunk.length > 0) {
        const text = chunk;
        chunk = text.subarray(parsing(source.path, () => expander.feed(text)));
        if (expander.ready()) yield expander.take();
      }
    }
    parsing(source.path, () => {
      expander.finish();
    });
    yield expander.take();
  } finally {
    expander.close();
  }
}
