import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Transferable } from 'node:worker_threads';

import type { Piscina } from 'piscina';

import { PACKAGE_ROOT } from './package-root.ts';
import { type Outcome, unwrap } from './pool-task.ts';

let pool: Promise<Piscina> | undefined;

/** Idle workers do not keep the process alive. */
function startPool(): Promise<Piscina> {
  pool ??= import('piscina').then(
    ({ Piscina }) =>
      new Piscina({
        minThreads: 0,
        maxThreads: Math.max(2, Math.min(8, availableParallelism())),
        // A streaming task mostly waits for its reader, and must not hold up the tasks behind it.
        concurrentTasksPerWorker: 64,
        atomics: 'disabled',
        // A worker that is still there when the process ends delays that by 20 ms.
        idleTimeout: 100,
        recordTiming: false,
      }),
  );
  return pool;
}

/**
 * Runs the default export of a `*.worker.ts` module, named by its path under src/ with no ending.
 * Workers do CPU work only: ending one with a USB transfer pending would abort the process.
 */
export async function runInPool<Output>(
  module: string,
  input: unknown,
  transferList: Transferable[] = [],
): Promise<Output> {
  const filename = pathToFileURL(join(PACKAGE_ROOT, 'dist', 'src', `${module}.worker.js`)).href;
  const workers = await startPool();
  return unwrap((await workers.run(input, { filename, transferList })) as Outcome<Output>);
}
