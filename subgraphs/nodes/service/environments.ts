import { asSystem } from '../../../platform/caller.js';
import { noSuchEnvironment } from '../../../puppet/wire.js';
import type { Context } from '../context.js';
import { EnvironmentExists } from './environments.generated.js';

/** Comes after the access check, so that strangers are not told which environments exist. */
export async function requireDeployed(context: Context, name: string | null | undefined): Promise<void> {
  if (name == null) return;
  const { environmentExists } = await context.graph.run(EnvironmentExists, { name }, asSystem(context));
  if (!environmentExists) throw noSuchEnvironment(name);
}
