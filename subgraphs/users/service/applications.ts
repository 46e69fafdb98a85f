import { randomBytes } from 'node:crypto';
import { isAdmin, requireUser } from '../../../platform/access.js';
import { recordAudit } from '../../../platform/audit.js';
import { loginKey } from '../../../platform/caller.js';
import type { Reader } from '../../../platform/database/session.js';
import { invalidField, limitExceeded, notFound } from '../../../platform/errors.js';
import type { Page, PageArguments } from '../../../platform/paging.js';
import { checkWebAddress } from '../../../platform/web-address.js';
import type { CreateOAuthApplicationInput, OAuthClientInput } from '../../../schema/generated/users.js';
import type { Context } from '../context.js';
import { type AccountRow, ApplicationRow, TokenRow, applications } from '../entities.js';
import { hashSecret, newSecret } from '../rules/secrets.js';
import { lockAccount, requireSelfOrAdmin } from './accounts.js';

// Each application has a rate limit of its own, so their number is one too.
const MAX_APPLICATIONS_PER_USER = 20;

/** The condition on `userKey` for credentials that the caller may change. */
export function managedByCaller({ caller }: Context, action: string): { userKey?: string } {
  return isAdmin(caller) ? {} : { userKey: loginKey(requireUser(caller, 'USER', action).login) };
}

export function isClient(reader: Reader, { clientId, clientSecret }: OAuthClientInput): Promise<boolean> {
  return reader.getRepository(ApplicationRow).existsBy({ clientId, secretHash: hashSecret(clientSecret) });
}

export function applicationsOf(
  context: Context,
  user: AccountRow,
  page: PageArguments,
): Page<ApplicationRow> {
  requireSelfOrAdmin(context, user.loginKey, 'USER', "list this user's applications");
  const order = [
    [applications.createdAt, 'ASC'],
    [applications.clientId, 'ASC'],
  ] as const;
  return context.pager.childrenOf(applications.userKey, user.loginKey, { table: applications, order }, page);
}

export function createApplication(
  context: Context,
  input: CreateOAuthApplicationInput,
): Promise<{ clientSecret: string; application: ApplicationRow }> {
  const { login } = requireUser(context.caller, 'USER', 'register applications');
  const name = input.name.trim();
  if (!name) throw invalidField('name', 'An application needs a name.', 'missing');
  const clientSecret = newSecret();
  const application = {
    clientId: randomBytes(10).toString('hex'),
    userKey: loginKey(login),
    secretHash: hashSecret(clientSecret),
    name,
    url: checkWebAddress('url', input.url),
    createdAt: Date.now(),
  };
  return context.database.transaction(async (transaction) => {
    await lockAccount(transaction, login, 'User');
    const repository = transaction.getRepository(ApplicationRow);
    if ((await repository.countBy({ userKey: application.userKey })) >= MAX_APPLICATIONS_PER_USER) {
      throw limitExceeded(
        `A user may have at most ${MAX_APPLICATIONS_PER_USER} applications. Remove some first.`,
      );
    }
    await repository.insert(application);
    await recordAudit(context, transaction, {
      action: 'application.create',
      subject: login,
      details: { clientId: application.clientId },
    });
    return { clientSecret, application };
  });
}

export function deleteApplication(context: Context, clientId: string): Promise<boolean> {
  const managed = managedByCaller(context, 'remove applications');
  return context.database.transaction(async (transaction) => {
    const application = await transaction.getRepository(ApplicationRow).lockOneBy({ clientId, ...managed });
    if (!application) throw notFound('You have no application with that id.');
    await transaction.getRepository(ApplicationRow).delete({ clientId });
    await transaction.getRepository(TokenRow).delete({ clientId });
    const { login } = await lockAccount(transaction, application.userKey);
    await recordAudit(context, transaction, {
      action: 'application.delete',
      subject: login,
      details: { clientId },
    });
    return true;
  });
}
