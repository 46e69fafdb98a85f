import { randomBytes } from 'node:crypto';
import { asSystem } from '../platform/caller.js';
import { CommandError, PublicError } from '../platform/errors.js';
import { newId } from '../platform/ids.js';
import { CreateFirstAdmin } from './first-admin.generated.js';
import type { Runtime } from './runtime.js';

/** Secrets that we made up, to be shown once. One that the operator chose is null. */
export interface FirstAdmin {
  password: string | null;
  token: string | null;
}

/** Call it once nothing else can fail the start, or the secrets would be made and never shown. */
export async function createFirstAdmin({ settings, endpoints }: Runtime): Promise<FirstAdmin | null> {
  const given = { password: settings.secret('adminPassword'), token: settings.secret('adminToken') };
  const password = given.password ?? randomBytes(18).toString('base64url');
  const token = given.token?.trim() ?? randomBytes(32).toString('hex');
  try {
    const result = await endpoints.run(
      CreateFirstAdmin,
      { password, token },
      asSystem({ requestId: newId() }),
    );
    return result.createFirstAdmin
      ? { password: given.password ? null : password, token: given.token ? null : token }
      : null;
  } catch (error) {
    const field = error instanceof PublicError ? error.details.problems?.[0] : undefined;
    if (!field) throw error;
    throw new CommandError(
      `FLEETGRAPH_ADMIN_${field.field.toUpperCase()} will not do: ${field.message.replace(/^A/, 'a')}`,
    );
  }
}
