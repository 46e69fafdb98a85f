export const DAY_MS = 86_400_000;

const LOCALE = 'en';

const UNITS: [Intl.RelativeTimeFormatUnit, number][] = [
  ['year', 365 * DAY_MS],
  ['month', 30 * DAY_MS],
  ['day', DAY_MS],
  ['hour', 3_600_000],
  ['minute', 60_000],
];

export function formatNumber(value: number): string {
  return value.toLocaleString(LOCALE);
}

export function formatCompact(value: number): string {
  return value.toLocaleString(LOCALE, { notation: 'compact' });
}

export function countOf(count: number, noun: string): string {
  return `${formatNumber(count)} ${noun}${count === 1 ? '' : 's'}`;
}

export function formatBytes(bytes: number): string {
  if (bytes < 1000) return countOf(bytes, 'byte');
  return bytes < 1e6 ? `${(bytes / 1e3).toFixed(1)} kB` : `${(bytes / 1e6).toFixed(1)} MB`;
}

/** "3 days ago", "in 5 years". A unit is used from two of it on, since "1 month" could be 59 days. */
export function formatRelative(instant: string): string {
  const distance = Date.parse(instant) - Date.now();
  const [unit, length] = UNITS.find(([, length]) => Math.abs(distance) >= 2 * length) ?? [];
  if (!unit || !length) return distance > 5000 ? 'in a moment' : 'just now';
  return new Intl.RelativeTimeFormat(LOCALE).format(Math.round(distance / length), unit);
}

export function formatInstant(instant: string): string {
  return new Date(instant).toLocaleString(LOCALE, { dateStyle: 'medium', timeStyle: 'short' });
}

export function formatDay(instant: string): string {
  return new Date(instant).toLocaleDateString(LOCALE, { dateStyle: 'medium' });
}

/** For a UTC day or month as the server spells it: `2026-01-31`, `2026-01`. */
export function formatPeriod(period: string, options: Intl.DateTimeFormatOptions): string {
  return new Date(period).toLocaleDateString(LOCALE, { ...options, timeZone: 'UTC' });
}

/** FLEET_READ becomes "Fleet read". */
export function formatEnum(value: string): string {
  return value.charAt(0) + value.slice(1).toLowerCase().replaceAll('_', ' ');
}

export function formatValue(value: unknown): string {
  return typeof value === 'string' ? value : (JSON.stringify(value) ?? '');
}

/** A word that a shell takes as it is, for commands that hold users' names. */
export function shellWord(word: string): string {
  return /^[\w@:./][\w@:./~+=-]*$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

/** daysLeft and days_left become "Days left". */
export function formatName(name: string): string {
  return formatEnum(name.replaceAll(/(?<=[a-z])[A-Z]/g, '_$&').toUpperCase());
}
