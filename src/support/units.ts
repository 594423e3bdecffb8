import { usageError } from './errors.ts';

const MULTIPLIERS: Record<string, number> = { '': 1, k: 1e3, m: 1e6 };

/** Reads a rate such as `30MHz`, `1.5M`, `500 kHz` or `1e6`. */
export function parseFrequency(text: string): number {
  const [, digits = '', prefix = ''] = /^\s*([\d.]+(?:e\d+)?)\s*([km]?)(?:hz)?\s*$/i.exec(text) ?? [];
  const hz = Math.round(Number(digits) * (MULTIPLIERS[prefix.toLowerCase()] ?? 0));
  if (!(hz >= 1 && hz <= 1e9)) {
    throw usageError(`"${text}" is not a TCK rate`, 'Write it as 30MHz, 500kHz or 1000000.');
  }
  return hz;
}

function scaled(value: number, units: readonly string[]): string {
  const step = Math.max(
    0,
    Math.min(units.length - 1, Math.floor(Math.log10(Number(value.toPrecision(3))) / 3)),
  );
  return `${Number((value / 1000 ** step).toPrecision(3))} ${units[step] ?? ''}`;
}

export const formatHz = (hz: number): string => scaled(hz, ['Hz', 'kHz', 'MHz']);
export const formatBytes = (bytes: number): string => scaled(bytes, ['bytes', 'kB', 'MB', 'GB']);
export const formatBitRate = (rate: number): string => scaled(rate, ['bit/s', 'kbit/s', 'Mbit/s', 'Gbit/s']);

export function formatSeconds(seconds: number): string {
  if (seconds < 0.9995) return scaled(seconds * 1e6, ['µs', 'ms']);
  const whole = Math.round(seconds);
  return whole < 60 ? `${Number(seconds.toPrecision(3))} s` : `${Math.floor(whole / 60)} min ${whole % 60} s`;
}

export function hex(value: number | bigint, digits = 8): string {
  return `0x${value.toString(16).padStart(digits, '0')}`;
}

/** "1 scan", "2 scans". */
export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

export const mebibytes = (bytes: number): string => `${Math.floor(bytes / 2 ** 20)} MiB`;
