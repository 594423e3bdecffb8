import { Flags, type Interfaces } from '@oclif/core';

import { TaplineCommand } from '../../cli/command.ts';
import { chainFlags, connectOptions, probeFlags } from '../../cli/flags.ts';
import { printAside, table } from '../../cli/output.ts';
import type { ConnectOptions } from '../../src/connect/connect.ts';
import { EfuseError, type EfuseReport, type FuseValues } from '../../src/efuse/report.ts';
import { keyTraceRefusal } from '../../src/jtag/trace/refusal.ts';
import { usageError } from '../../src/support/errors.ts';

export const partFlags = {
  ...probeFlags,
  tck: Flags.string({ summary: 'eFuse work always runs at 1MHz.', helpValue: 'RATE', helpGroup: 'PROBE' }),
  ...chainFlags,
  device: Flags.string({ summary: 'The part that must be there, such as XC7K325T.', helpValue: 'PART' }),
  slr: Flags.integer({ summary: 'One SLR of a stacked part. By default all.', min: 0, helpValue: 'N' }),
  'show-key': Flags.boolean({ summary: 'Print the key itself, if the part lets it be read.' }),
};

export function untracedOptions(
  flags: Interfaces.InferredFlags<typeof partFlags>,
  signal: AbortSignal,
): ConnectOptions {
  const options = connectOptions(flags, signal);
  if (options.trace !== undefined) throw keyTraceRefusal();
  return options;
}

export const ledgerFlag = Flags.string({
  env: 'TAPLINE_LEDGER',
  summary: 'A SQLite file or a postgres:// URL. By default ledger.db in the data folder.',
  helpValue: 'FILE',
});

function valueRows(values: FuseValues | EfuseReport, suffix = ''): string[][] {
  const key = values.key ?? (values.keyFingerprint ? `fingerprint ${values.keyFingerprint}` : 'none');
  return [
    [`CNTL${suffix}`, `${values.cntl ?? ''} ${values.cntlFlags?.join(',') ?? ''}`],
    [`USER${suffix}`, values.userReadable ? (values.user ?? '') : 'locked against reading'],
    [`KEY${suffix}`, values.keyReadable ? key : 'locked against reading'],
  ];
}

function describe(report: EfuseReport): string {
  const { part = '', idcode = '', simulated, dna, dna57, slrs, cntl, conditions: c } = report;
  const values = slrs?.flatMap((it) => valueRows(it, ` (SLR ${it.slr})`)) ?? (cntl ? valueRows(report) : []);
  return table([
    ['Part', `${part} (${idcode})${simulated ? ', simulated' : ''}`],
    ['DNA', `${dna ?? ''} (57-bit form ${dna57 ?? ''})`],
    ...values,
    ...(c ? [['Measured', `VCCINT ${c.vccint} V, VCCAUX ${c.vccaux} V, ${c.temperature} °C`]] : []),
  ]);
}

/** Shows what was read, and gives every failure the manual's result. */
export abstract class EfuseCommand extends TaplineCommand {
  protected show(report: EfuseReport): void {
    if (report.dna) this.say(describe(report));
    if (!this.jsonEnabled()) for (const warning of report.warnings) printAside(`Warning: ${warning}`);
  }

  protected override catch(error: Error): Promise<void> {
    // oclif quotes a stray argument, and that may be a key.
    const isUsage = 'oclif' in error && !('code' in error && error.code === 'EEXIT');
    const message = error.message
      .replace(/[\da-f]{24,}/gi, '…')
      .replace(/\s*See more help with --help\s*$/, '');
    const failure = EfuseError.from(
      isUsage ? usageError(message, 'Add --help to see the usage.') : error,
    ) as Error;
    if (failure instanceof EfuseError) {
      this.show(failure.report);
      if (failure.report.dna) this.say(`Result ${failure.report.result}.`);
    }
    return super.catch(failure);
  }
}
