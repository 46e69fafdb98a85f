import { invalidField } from './errors.js';

function offsetFormat(timeZone: string): Intl.DateTimeFormat {
  return new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset' });
}

/** Refuses anything but a name from the Olson database. */
export function checkTimeZone(timeZone: string): string {
  try {
    // Newer versions of Node also take bare offsets, and every replica must agree.
    if (/^[A-Za-z]/.test(timeZone) && offsetFormat(timeZone)) return timeZone;
  } catch {
    // Refused below.
  }
  throw invalidField('timeZone', 'A time zone is a name from the Olson database, such as Europe/Amsterdam.');
}

/** The offset that ends a text such as `GMT+05:45` or an ISO 8601 time, in minutes east of UTC. */
export function trailingOffset(text: string): number {
  const [, sign = '+', hours = 0, minutes = 0] = /([+-])(\d\d):?(\d\d)$/.exec(text) ?? [];
  return Number(`${sign}1`) * (Number(hours) * 60 + Number(minutes)) || 0;
}

/** Minutes east of UTC in a zone at an instant. */
export function offsetAt(timeZone: string, time: number): number {
  return trailingOffset(offsetFormat(timeZone).format(time));
}

/** Whole seconds in ISO 8601: `2014-02-27T15:05:06+01:00`, or with `Z` for UTC. */
export function formatLocalTime(time: number, offset: number): string {
  const clock = new Date(time + offset * 60_000).toISOString().slice(0, 19);
  if (offset === 0) return `${clock}Z`;
  return `${clock}${offset < 0 ? '-' : '+'}${new Date(Math.abs(offset) * 60_000).toISOString().slice(11, 16)}`;
}
