/** Bounds on what a file or a target may make us do. native/java/limits.h has those of the parsers. */
export const JAVA_LIMITS = {
  /** One Dex or class file, once unpacked. A Dex file is full at 65,536 methods, which take about 12 MB. */
  entryBytes: 64 * 2 ** 20,
  /** All the Dex and class files of an archive or a folder. */
  totalBytes: 192 * 2 ** 20,
  /** Entries of an archive, or files and folders below a folder. */
  entries: 200_000,
  /** Dex files in an archive. */
  dexFiles: 256,
  /** Classes in one file, archive, folder or VM. */
  classes: 250_000,
  /** All their descriptors and source file names. */
  indexBytes: 48 * 2 ** 20,
  /** Places that one location may stand for. */
  places: 10_000,
  /** Java frames, or native frames, on one stack. */
  frames: 10_000,
  /** Buckets of a VM's hash table, or the links of one chain. */
  tableEntries: 2 ** 20,
  /** Methods of a class, entries of a line or local table, and bytes of a name: the class file's own limit. */
  members: 65_535,
  /** Bytes of one method's code. */
  codeBytes: 2 ** 20,
  /** Target memory that one command may fetch, and the times it may look at it. */
  memoryBytes: 64 * 2 ** 20,
  memoryReads: 2_000_000,
  /** Methods loaded from a target, or locals shown for one stack. */
  loadedMembers: 500_000,
  /** A Java source file. */
  sourceBytes: 16 * 2 ** 20,
  /** How long GDB may take over anything but running the target. */
  gdbSeconds: 120,
} as const;
