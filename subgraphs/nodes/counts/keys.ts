// For each key of a count: where its values are, and the filter that keeps the nodes with one of them.
import { Not } from 'typeorm';
import { leftJoin, matching } from '../../../platform/database/conditions.js';
import { among as isAmong, readKeys } from '../../../platform/database/key-sets.js';
import { allOf, sql, startsWith } from '../../../platform/database/sql.js';
import { tableOf } from '../../../platform/database/table.js';
import { PublicError, invalidField } from '../../../platform/errors.js';
import type {
  NodeFilter,
  NodeGroupField,
  NodeGroupKey,
  NodeHealth,
  ResourceFilter,
  RunStatus,
} from '../../../schema/generated/nodes.js';
import type { Context } from '../context.js';
import { NodeModuleRow, factValues, nodeModules, nodes, resources } from '../entities.js';
import { classPrefixOf } from '../filter/catalogs.js';
import { ClassNameRow } from '../filter/entities.js';
import { checkForm } from '../filter/forms.js';
import { indexedPath } from '../formats/fact-index.js';
import { healthOf } from '../runs/health.js';
import { resourceConditions } from '../service/resource-conditions.js';
import { byCertificateState, byTimeLeft } from './certificate-keys.js';
import { byCharm, byCharmRevision } from './charm-keys.js';
import { type Key, VALUE_LIMIT } from './tally.js';

const EXACT_VERSION = /^\d+\.\d+\.\d+(-[\dA-Za-z.-]+)?$/;

/** `alias` is free for a table that this key alone joins. */
type MakeKey<Given> = (given: Given, context: Context, alias: string) => Key | Promise<Key>;
type Parts = { [Name in keyof NodeGroupKey]-?: NonNullable<NodeGroupKey[Name]> };

const FIELDS: Record<NodeGroupField, (context: Context, alias: string) => Key | Promise<Key>> = {
  HEALTH: (context) => ({
    value: healthOf(context),
    filterOf: (health) => ({ health: [health as NodeHealth] }),
  }),
  STATUS: () => ({ value: nodes.status, filterOf: (status) => ({ status: [status as RunStatus] }) }),
  ENVIRONMENT: () => ({
    value: nodes.environmentName,
    hasAny: { hasEnvironment: true },
    filterOf: (environment) => ({ environment }),
  }),
  PUPPET_VERSION: (context) => byFact('puppetversion', context),
  CLASS: (context, alias) => byClass('', context, alias),
  MODULE: () => byModule('slug'),
  MODULE_OWNER: () => byModule('owner'),
  CHARM: (context) => byCharm('slug', context),
  CHARM_OWNER: (context) => byCharm('owner', context),
  CERTIFICATE_STATE: byCertificateState,
  CERTIFICATE_TIME_LEFT: byTimeLeft,
};

const PARTS: { [Name in keyof Parts]: MakeKey<Parts[Name]> } = {
  field: (field, context, alias) => FIELDS[field](context, alias),
  fact: byFact,
  classStartsWith: byClass,
  moduleVersion: byModuleVersion,
  charmRevision: byCharmRevision,
  resource: byResource,
};

export async function keyOf(context: Context, given: NodeGroupKey, position: number): Promise<Key> {
  const names = Object.keys(PARTS) as (keyof Parts)[];
  const make = <Name extends keyof Parts>(name: Name): Key | Promise<Key> =>
    PARTS[name]((given as Parts)[name], context, `grouped${position}`);
  const [name, ...others] = names.filter((part) => given[part] != null);
  if (name !== undefined && others.length === 0) return make(name);
  throw invalidField('groupBy', `Each key of "groupBy" takes exactly one of ${names.join(', ')}.`);
}

function byFact(written: string, { database }: Context): Key {
  const { certname, value } = factValues;
  const atPath = matching(factValues, { path: indexedPath(written) });
  return {
    read: (among) =>
      database.select(
        { certname, value },
        sql`FROM ${factValues} WHERE ${allOf([atPath, among && isAmong(database, certname, among)])} ${VALUE_LIMIT}`,
      ),
    hasAny: { facts: [{ path: written }] },
    filterOf: (equals) => ({ facts: [{ path: written, equals }] }),
  };
}

function byClass(written: string, _: Context, alias: string): Key {
  const prefix = classPrefixOf('classStartsWith', written);
  const classes = tableOf(ClassNameRow, alias);
  return {
    join: sql`${leftJoin(classes, { certname: nodes.certname })} AND ${startsWith(classes.name, prefix)}`,
    value: classes.name,
    hasAny: { classStartsWith: prefix },
    filterOf: (name) => ({ class: name }),
  };
}

/** Both parts make the same join, so that together they describe one module. */
function byModule(part: 'slug' | 'owner'): Key {
  const used = tableOf(NodeModuleRow, 'groupedModule');
  return {
    join: leftJoin(used, { certname: nodes.certname, ownerKey: Not('') }),
    value: part === 'slug' ? used.moduleKey : used.ownerKey,
    repeats: true,
    hasAny: { module: { hasSlug: true } },
    filterOf(name): NodeFilter | null {
      try {
        return { module: { [part]: checkForm(`module ${part}`, part, name) } };
      } catch (error) {
        if (error instanceof PublicError) return null;
        throw error;
      }
    },
  };
}

/** Read apart, because as a join MariaDB goes through every module of every node. */
function byModuleVersion(written: string, { database }: Context): Key {
  const slug = checkForm('module slug', 'moduleVersion', written)?.replace('/', '-') ?? '';
  const { certname, version } = nodeModules;
  const isUsed = matching(nodeModules, { moduleKey: slug });
  return {
    read: (among) =>
      database.select(
        { certname, value: sql<string>`COALESCE(${version}, '')` },
        sql`FROM ${nodeModules} WHERE ${allOf([isUsed, among && isAmong(database, certname, among)])} ${VALUE_LIMIT}`,
      ),
    hasAny: { module: { slug } },
    filterOf: (used) => (EXACT_VERSION.test(used) ? { module: { slug, version: used } } : null),
  };
}

function byResource(resource: ResourceFilter, { database }: Context): Key {
  const where = resourceConditions(resource);
  return {
    async read(among) {
      const { certname } = resources;
      const found = await readKeys(database, certname, resources, [
        ...where,
        among && isAmong(database, certname, among),
      ]);
      return found.map((one) => ({ certname: one, value: 'true' }));
    },
    otherwise: 'false',
    filterOf: (has) => (has === 'true' ? { resource } : { not: { resource } }),
  };
}
