import { InvalidArgumentError, Option } from 'commander';

const DAY = 24 * 60 * 60;
export const UNIT_SECONDS: Record<string, number> = { s: 1, m: 60, h: 60 * 60, d: DAY, y: 365 * DAY };

/** Gives seconds, from the forms that Puppet's durations have. */
export function ttlOption(): Option {
  return new Option('--ttl <duration>', 'how long it is valid, such as 3600, 12h, 90d or 2y').argParser(
    (text) => {
      const [, count, unit] = /^(\d{1,10})([smhdy]?)$/.exec(text) ?? [];
      if (!count) throw new InvalidArgumentError('Give seconds, or a number with s, m, h, d or y.');
      return Number(count) * (UNIT_SECONDS[unit ?? ''] ?? 1);
    },
  );
}

/** Takes `a b` and, as `puppetserver ca` does, `a,b`. */
export function splitNames(words: readonly string[]): string[] {
  return [...new Set(words.flatMap((word) => word.split(',').map((name) => name.trim())))].filter(Boolean);
}
