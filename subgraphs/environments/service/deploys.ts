// Which code is in use: that on disk, or with an `environment_timeout` that which is held until a flush.
import { In } from 'typeorm';
import { recordAudit } from '../../../platform/audit.js';
import { invalidField } from '../../../platform/errors.js';
import { requirePuppetAccess } from '../../../puppet/path-rules/puppet-access.js';
import { type DirectoryEnvironment, ENVIRONMENT_NAME } from '../code/code-folder.js';
import { isFolder } from '../code/disk.js';
import type { CodeInUse, Hold } from '../code/held-code.js';
import type { CompileRequest, CompileResult } from '../compiler/protocol.js';
import type { Context } from '../context.js';
import { EnvironmentFlushRow } from '../entities.js';
import { noticeCode, noticeFlush, noticeVersion } from '../history/noticing.js';
import { answererFor } from './questions.js';

const EVERY_ENVIRONMENT = '*';

/** It only counts. Each replica compares the count before it uses held code, so none has to be told. */
export async function deleteEnvironmentCache(
  context: Context,
  name: string | null | undefined,
): Promise<boolean> {
  requirePuppetAccess(context, {
    method: 'delete',
    path: '/puppet-admin-api/v1/environment-cache',
    environment: name,
    role: 'operator',
    action: 'flush the environment cache',
  });
  if (name != null) checkEnvironmentName(name);
  const environmentName = name ?? EVERY_ENVIRONMENT;
  await context.database.transaction(async (transaction) => {
    const counts = transaction.getRepository(EnvironmentFlushRow);
    const { affected } = await counts.increment({ environmentName }, 'flushes', 1);
    if (affected === 0) await counts.insert({ environmentName, flushes: 1 });
    await recordAudit(context, transaction, { action: 'environment.flush', subject: environmentName });
  });
  await noticeFlush(context, name ?? null);
  return true;
}

async function countFlushes({ database }: Context, name: string): Promise<number> {
  const counts = database.getRepository(EnvironmentFlushRow);
  return (await counts.sum('flushes', { environmentName: In([name, EVERY_ENVIRONMENT]) })) ?? 0;
}

export async function findHold(context: Context, name: string): Promise<Hold | null> {
  return context.held.has(name) ? context.held.find(name, await countFlushes(context, name)) : null;
}

export async function environmentInUse(context: Context, name: string): Promise<DirectoryEnvironment | null> {
  return (await findHold(context, name))?.environment ?? context.code.environment(name);
}

export function checkEnvironmentName(name: string): void {
  if (ENVIRONMENT_NAME.test(name)) return;
  throw invalidField(
    'environment',
    'The environment must be made of letters, digits and underscores, at most 255 of them.',
  );
}

/** With the paths from which its code is to be read. */
export async function sourceInUse(context: Context, name: string): Promise<DirectoryEnvironment | null> {
  return (await findHold(context, name))?.source ?? context.code.environment(name);
}

/** For a catalog, which is what begins a hold and keeps it from timing out. */
export async function codeInUse(context: Context, environment: DirectoryEnvironment): Promise<CodeInUse> {
  const code = await takeCode(context, environment);
  await noticeCode(context, code);
  return code;
}

async function takeCode(context: Context, environment: DirectoryEnvironment): Promise<CodeInUse> {
  const { name, folder, timeoutSeconds } = environment;
  // A `production` that has yet to be deployed is not held, or it would stay empty.
  if (timeoutSeconds !== 0 && (context.held.has(name) || isFolder(folder))) {
    return context.held.use(name, await countFlushes(context, name));
  }
  const { codeId, generation } = await context.versions.current(environment);
  return { environment, source: environment, codeId, generation };
}

export async function releaseHeldCode(context: Context): Promise<void> {
  for (const name of context.held.names) await findHold(context, name);
  await context.held.removeUnusedCopies();
}

export async function compileFrom(
  context: Context,
  code: CodeInUse,
  request: CompileRequest,
): Promise<CompileResult> {
  const { compilers, versions, requestId } = context;
  const { source, generation, configVersion } = code;
  const answerer = answererFor(context, request.certname);
  const compile = (): Promise<CompileResult> =>
    compilers.run({ environment: source, generation }, { ...request, configVersion }, requestId, answerer);
  const result = await (source.copyRoot ? compile() : versions.reading(source, compile));
  code.configVersion ??= result.version;
  await noticeVersion(context, code, result.version);
  return result;
}
