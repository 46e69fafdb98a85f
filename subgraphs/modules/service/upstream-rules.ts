// Which names may be sent upstream, where anyone could register one of ours and be installed in its place.
import { In } from 'typeorm';
import { requireAdmin } from '../../../platform/access.js';
import { recordAudit } from '../../../platform/audit.js';
import { asSystem, loginKey } from '../../../platform/caller.js';
import type { Transaction } from '../../../platform/database/session.js';
import { sql, startsWith } from '../../../platform/database/sql.js';
import { invalidField } from '../../../platform/errors.js';
import type { Page, PageArguments } from '../../../platform/paging.js';
import type { Context } from '../context.js';
import { ModuleRow, PublisherRow, UpstreamRuleRow, upstreamChecks, upstreamRules } from '../entities.js';
import { type ModuleName, parseModuleName, parseOwnerName } from '../rules/slugs.js';
import { OwnerAccount } from './accounts.generated.js';
import { giveBack } from './mirror-copies.js';

/** What an admin has said of the module, or else of its owner. */
export async function ruleFor(
  reader: Context['database'] | Transaction,
  { key, owner }: ModuleName,
): Promise<boolean | undefined> {
  const rules = await reader.getRepository(UpstreamRuleRow).findBy({ name: In([key, loginKey(owner)]) });
  return (rules.find(({ name }) => name === key) ?? rules[0])?.allowed;
}

export async function mayAskUpstream(context: Context, name: ModuleName): Promise<boolean> {
  const allowed = await ruleFor(context.database, name);
  if (allowed !== undefined) return allowed;
  if ((await context.loaders.publisherByKey(loginKey(name.owner)))?.fromUpstream === false) return false;
  return (await context.graph.run(OwnerAccount, { login: name.owner }, asSystem(context))).user === null;
}

/** Makes the next lookup of each of an owner's modules decide afresh. */
export async function expireChecks(transaction: Transaction, owner: string): Promise<void> {
  await transaction.execute(
    sql`UPDATE ${upstreamChecks} SET ${upstreamChecks.checkedAt.unqualified} = 0
        WHERE ${startsWith(upstreamChecks.moduleKey, `${loginKey(owner)}-`)}`,
  );
}

/** What publishing a module here would end. Ask before its owner's account is made. */
export async function cutOffWarnings(context: Context, name: ModuleName): Promise<string[]> {
  if (!context.upstreams) return [];
  const { owner, slug, key } = name;
  const module = await context.loaders.moduleByKey(key);
  if (module && !module.fromUpstream) return [];
  const hasRule = await context.database.getRepository(UpstreamRuleRow).existsBy({ name: loginKey(owner) });
  const publisher = await context.loaders.publisherByKey(loginKey(owner));
  const isOpen = await mayAskUpstream(context, name);
  const endsOwner = !hasRule && (publisher?.fromUpstream ?? isOpen);
  const remedy = 'An admin can change that with: fleetgraph module upstream allow';
  return [
    endsOwner &&
      `"${owner}" is now a name of this Forge, so its other modules are no longer fetched from upstream. ${remedy} ${owner}`,
    (module !== null || (isOpen && !endsOwner)) &&
      `${slug} is now published here, so upstream's releases of it are no longer offered. ${remedy} ${slug}`,
  ].filter((warning) => warning !== false);
}

export function listUpstreamRules(context: Context, page: PageArguments): Page<UpstreamRuleRow> {
  requireAdmin(context.caller, 'list the rules for upstream Forges');
  return context.pager.list({ table: upstreamRules, order: [[upstreamRules.name, 'ASC']] }, page);
}

export function setUpstreamRule(context: Context, given: string, allowed: boolean): Promise<UpstreamRuleRow> {
  requireAdmin(context.caller, 'change what is fetched from upstream Forges');
  const moduleName = parseModuleName(given);
  const owner = moduleName?.owner ?? parseOwnerName(given);
  if (owner === null)
    throw invalidField(
      'name',
      `"${given}" is neither an owner such as "acme" nor a module such as "acme-web".`,
    );
  const rule = { name: moduleName?.key ?? loginKey(owner), allowed };
  return context.database.transaction(async (transaction) => {
    await transaction.getRepository(PublisherRow).lockOneBy({ ownerKey: loginKey(owner) });
    await transaction.getRepository(UpstreamRuleRow).upsert(rule);
    await expireChecks(transaction, owner);
    await recordAudit(context, transaction, {
      action: 'module.set-upstream-rule',
      subject: rule.name,
      details: { allowed },
    });
    const published = { moduleKey: rule.name, fromUpstream: false };
    const module = allowed ? await transaction.getRepository(ModuleRow).findOneBy(published) : null;
    if (module) await giveBack(transaction, module);
    return rule;
  });
}
