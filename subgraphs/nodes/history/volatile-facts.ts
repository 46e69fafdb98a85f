/** Stands for the list below, so that a site can add to it. */
export const BUILT_IN = 'builtin';

/** What Facter 4 measures afresh on each run, under its structured and its legacy names. */
const MEASUREMENTS = [
  'system_uptime',
  'uptime',
  'uptime_days',
  'uptime_hours',
  'uptime_seconds',
  'system_profiler.uptime',
  'sp_uptime',
  'load_averages',
  // On Linux this is the clock rate of the moment.
  'processors.speed',
  ...['available', 'available_bytes', 'used', 'used_bytes', 'capacity'].flatMap((figure) => [
    `memory.*.${figure}`,
    `mountpoints.*.${figure}`,
  ]),
  'memoryfree',
  'memoryfree_mb',
  'swapfree',
  'swapfree_mb',
  // Mounted for as long as someone is signed in.
  'mountpoints./run/user/*',
  // These carry the time at which credentials were last rotated.
  'ec2_metadata.*.info',
  '_timestamp',
];

/** Longer than any real path. It bounds the work of a pattern with several stars. */
const MAX_MATCHED_LENGTH = 500;

/** A pattern covers a fact and all below it, and `*` in it stands for any text. */
export function volatileMatcher(patterns: readonly string[]): (path: string) => boolean {
  const alternatives = patterns
    .flatMap((pattern) => (pattern === BUILT_IN ? MEASUREMENTS : pattern))
    .map((pattern) => pattern.replaceAll(/[$()+.?[\\\]^{|}]/g, '\\$&').replaceAll('*', '.*'));
  const expression = new RegExp(`^(?:${alternatives.join('|')})(?:$|\\.)`, 's');
  return (path) => expression.test(path.slice(0, MAX_MATCHED_LENGTH));
}
