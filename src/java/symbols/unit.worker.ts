import { poolTask } from '../../support/pool-task.ts';
import { type Indexed, indexStored, type Stored } from './unit.ts';

export default poolTask((stored: Stored): Indexed[] => {
  const units = indexStored(stored);
  // Shared memory goes back to the main thread without being cloned. The members of a container share it too.
  const unpacked = units[0]?.bytes ?? [];
  const bytes = new Uint8Array(new SharedArrayBuffer(unpacked.length));
  bytes.set(unpacked);
  return units.map((unit) => ({ ...unit, bytes }));
});
