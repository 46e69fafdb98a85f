import { CommandError, PublicError, messageOf, systemCode } from '../../platform/errors.js';
import { startProgress } from '../output.js';
import type { Pushed, Pusher } from './pusher.js';
import { type Source, findSourcePaths, readSource } from './sources.js';

export type Outcome = { path: string } & (Pushed | { error: string });

/** Words for what is wrong with one charm. A fault of ours, which has none, is thrown on. */
export function explain(error: unknown): string {
  if (error instanceof PublicError && error.details.reason === 'INVALID_ARCHIVE')
    return error.details.problems?.map(({ message }) => message).join('\n') ?? error.message;
  if (error instanceof PublicError || error instanceof CommandError || systemCode(error))
    return messageOf(error);
  throw error;
}

/** Pushes all that lies at or below the paths. One failure does not stop the others. */
export async function importAll(pusher: Pusher, roots: readonly string[]): Promise<Outcome[]> {
  const paths = new Set((await Promise.all(roots.map((root) => findSourcePaths(root)))).flat());
  if (paths.size === 0) throw new CommandError(`There is no charm, bundle or zip in ${roots.join(', ')}.`);
  const outcomes: Outcome[] = [];
  const progress = startProgress(paths.size);
  const record = (outcome: Outcome): void => {
    outcomes.push(outcome);
    progress.advance(outcome.path);
  };
  const push = async (source: Source): Promise<void> =>
    record({
      path: source.path,
      ...(await pusher.push(source).catch((error: unknown) => ({ error: explain(error) }))),
    });
  try {
    // Bundles wait, since each needs its charms to be in the store.
    const bundles: Source[] = [];
    for (const path of paths) {
      const source = await readSource(path).catch((error: unknown) =>
        record({ path, error: explain(error) }),
      );
      if (source?.isBundle) bundles.push(source);
      else if (source) await push(source);
    }
    for (const bundle of bundles) await push(bundle);
  } finally {
    progress.finish();
  }
  return outcomes;
}
