import { invalidField } from './errors.js';
import { DAY_MS } from './units.js';

export interface DayTotal {
  dayNumber: number;
  total: number;
}

export interface DownloadDay {
  date: string;
  downloads: number;
}

/** Days since 1970, in UTC. */
export function dayOf(time: number): number {
  return Math.floor(time / DAY_MS);
}

export function today(): number {
  return dayOf(Date.now());
}

export function formatDay(day: number): string {
  return new Date(day * DAY_MS).toISOString().slice(0, 10);
}

/** The last `days` days, ending with today. A day that `load` leaves out had no downloads. */
export async function downloadSeries(
  days: number,
  maxDays: number,
  load: (firstDay: number) => Promise<DayTotal[]>,
): Promise<DownloadDay[]> {
  if (days < 1 || days > maxDays)
    throw invalidField('days', `"days" must be from 1 to ${maxDays}, not ${days}.`);
  const firstDay = today() - days + 1;
  const totals = new Map((await load(firstDay)).map(({ dayNumber, total }) => [dayNumber, total]));
  return Array.from({ length: days }, (_, index) => ({
    date: formatDay(firstDay + index),
    downloads: totals.get(firstDay + index) ?? 0,
  }));
}
