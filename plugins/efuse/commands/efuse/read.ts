import { targetOptions } from '../../../../cli/flags.ts';
import { withSession } from '../../../../src/connect/connect.ts';
import { type EfuseReport, readEfuses } from '../../../../src/efuse/index.ts';
import { loadRequest } from '../../../../src/efuse/request.ts';
import { EfuseCommand, partFlags, untracedOptions } from '../../efuse-command.ts';

export default class Read extends EfuseCommand {
  static override summary = 'Read the DNA, CNTL, USER and key fingerprint of a 7-series FPGA.';
  static override description = 'It burns nothing, and leaves a running design alone.';
  static override examples = [
    '<%= config.bin %> efuse read',
    '<%= config.bin %> efuse read -p sim:xc7k325t --json',
  ];
  static override flags = partFlags;

  protected async execute(signal: AbortSignal): Promise<EfuseReport> {
    const { flags } = await this.parse(Read);
    const options = {
      ...targetOptions(flags),
      device: flags.device,
      slr: flags.slr,
      showKey: flags['show-key'],
    };
    await loadRequest(options);
    const report = await withSession(untracedOptions(flags, signal), (session) =>
      readEfuses(session, options),
    );
    this.show(report);
    return report;
  }
}
