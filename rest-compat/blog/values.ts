import { z } from 'zod';
import { parseInstant } from '../../platform/graph/scalars.js';

export const optionalText = z.string().nullish();

export const flag = z.stringbool().default(false);

/** A `+` that was not escaped in a query string arrives as a space. */
export const instant = z
  .string()
  .transform((text) => text.replace(/ (?=\d\d:?\d\d$)/, '+'))
  .refine((text) => parseInstant(text) !== null, 'A time must look like 2014-02-27T15:05:06Z.');

/** The graph's milliseconds are left off. */
export function timestamp(time: string | null): string | null {
  return time && time.replace(/\.\d+Z$/, 'Z');
}

/** Safe as a part of a URL, and of a URI template. */
export function encodePath(path: string): string {
  return encodeURIComponent(path).replaceAll('%2F', '/').replaceAll("'", '%27');
}
