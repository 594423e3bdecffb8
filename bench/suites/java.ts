/** The 10.8 MB classes.dex of appium-uiautomator2-server, against dexdump and baksmali. */
import { JavaSymbols } from '../../src/java/index.ts';
import { PACKAGE_ROOT } from '../../src/support/package-root.ts';
import { APKS } from '../../test/java/files.ts';
import { TAPLINE } from '../../test/support/process.ts';
import { scratch } from '../../test/support/scratch.ts';
import { measure, race, type Sample, type Suite, target } from '../harness.ts';

/** Output goes nowhere, so that reading it is not what is timed. */
const quietly = (command: readonly string[]) => (): Promise<Sample> =>
  measure(['sh', '-c', 'exec "$@" > /dev/null', 'sh', ...command]);

/** Times the built library's first call in a new process, so with cold code and the addon still to load. */
const firstCall = (dex: string, use: string) => async (): Promise<Sample> => {
  const script = `
    import { JavaSymbols } from 'tapline';
    const start = performance.now();
    const symbols = await JavaSymbols.open(process.argv[1]);
    ${use};
    console.log(performance.now() - start);`;
  const command = [process.execPath, '--input-type=module', '--eval', script, dex];
  const { stdout, megabytes } = await measure(command, { cwd: PACKAGE_ROOT });
  return { seconds: parseFloat(stdout) / 1000, megabytes };
};

export const suite: Suite = {
  needs: ['time', 'dexdump', 'baksmali'],
  async run() {
    const dex = scratch('classes.dex', (await JavaSymbols.open(APKS[1] ?? '')).units[0]?.bytes);
    const index = await race('Index a Dex file: read it, check its sum and every name, find a class', {
      tapline: firstCall(dex, "symbols.get('kotlin.Unit')"),
      'and list them all': firstCall(dex, 'symbols.classes()'),
      dexdump: quietly(['dexdump', dex]),
    });
    target("indexing over dexdump's run", index.tapline.seconds / index.dexdump.seconds, 'at most', 0.1);

    const list = await race('List its classes', {
      tapline: quietly([...TAPLINE, 'java', 'classes', dex]),
      baksmali: quietly(['baksmali', 'list', 'classes', dex]),
    });
    target(
      'java classes, times as fast as baksmali',
      list.baksmali.seconds / list.tapline.seconds,
      'at least',
      2,
    );

    const all = await race('Disassemble all of it', {
      tapline: quietly([...TAPLINE, 'java', 'classes', dex, '--code']),
      dexdump: quietly(['dexdump', '-d', dex]),
    });
    target(
      'disassembly, times as fast as dexdump -d',
      all.dexdump.seconds / all.tapline.seconds,
      'at least',
      1,
    );
    target('peak memory in MB', Math.max(list.tapline.megabytes, all.tapline.megabytes), 'at most', 250);
  },
};
