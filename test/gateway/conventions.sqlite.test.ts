// Holds the schema to "Conventions" in docs/graphql.md.
import { readFileSync, readdirSync } from 'node:fs';
import {
  type GraphQLField,
  type GraphQLSchema,
  NoDeprecatedCustomRule,
  buildSchema,
  extendSchema,
  getNamedType,
  isEnumType,
  isInputObjectType,
  isInterfaceType,
  isNonNullType,
  isObjectType,
  isRequiredArgument,
  parse,
  validate,
} from 'graphql';
import { expect, test } from 'vitest';
import { packagePath } from '../../platform/package-root.js';
import { compose } from '../../scripts/codegen/compose.js';

const { publicSchema } = compose();

/** Forms of 0.1.0 that a second form would not make easier to use. Nothing joins this list. */
const KEPT = {
  'conditions go in filter': `Module.releases Module.dependents Query.moduleVersionsInUse Repository.commits RunReport.logs
    RunReport.resources CharmRevision.related CharmRevision.containingBundles`,
  'pages hold 20 by default': 'Module.usedBy Release.usedBy RunReport.logs RunReport.resources',
  'time ranges are since and before': 'Query.charmStoreCounters Mutation.markNotificationsRead',
  'a write takes many values as input': 'Mutation.signCertificate',
  'a write answers with its target': `Mutation.signOut Mutation.promulgateCharm Mutation.setCharmPermissions
    Mutation.updateCharmExtraInfo Mutation.updateCharmCommonInfo Mutation.addCharmDownloads
    Mutation.addCharmLogs`,
};

type Field = GraphQLField<unknown, unknown>;

const current = <Part extends { deprecationReason?: string | null }>(parts: readonly Part[]) =>
  parts.filter(({ deprecationReason }) => !deprecationReason);
const isPage = (field: Field) => getNamedType(field.type).name.endsWith('Page');
const argument = (field: Field, name: string) => current(field.args).find((given) => given.name === name);
const namesOf = (field: Field) => current(field.args).map(({ name }) => name);

/** A field's arguments and the conditions in its filter. */
function inputsOf(field: Field) {
  const filter = getNamedType(argument(field, 'filter')?.type);
  return current([...field.args, ...(isInputObjectType(filter) ? Object.values(filter.getFields()) : [])]);
}

const READ_RULES: Record<string, (field: Field) => boolean> = {
  'conditions go in filter': (field) =>
    !isPage(field) ||
    current(field.args).every(
      (given) =>
        isRequiredArgument(given) ||
        ['filter', 'orderBy', 'orderByFact', 'channel', 'environment', 'first', 'after', 'offset'].includes(
          given.name,
        ),
    ),
  'a filter is an optional ...Filter': (field) =>
    String(argument(field, 'filter')?.type ?? 'Filter').endsWith('Filter'),
  'text search is filter.search': (field) =>
    !argument(field, 'search') &&
    !inputsOf(field).some(({ name }) => ['text', 'q', 'contains'].includes(name)),
  'order is one enum': (field) =>
    !namesOf(field).some((name) => /^(sort|sortBy|order|descending|direction)$/.test(name)) &&
    (!argument(field, 'orderBy') || isEnumType(getNamedType(argument(field, 'orderBy')!.type))),
  'pages take first, after and offset': (field) =>
    !isPage(field) || ['first', 'after', 'offset'].every((name) => argument(field, name)),
  'pages hold 20 by default': (field) => !isPage(field) || argument(field, 'first')?.defaultValue === 20,
  'null is the same as leaving out': (field) =>
    inputsOf(field).every(({ type, defaultValue }) => defaultValue === undefined || !isNonNullType(type)),
  'a daily series is ...ByDay': (field) => !argument(field, 'days') || field.name.endsWith('ByDay'),
};

const WRITE_RULES: Record<string, (field: Field) => boolean> = {
  // A key may have two parts, as a repository's does.
  'a write takes many values as input': (field) =>
    current(field.args).length <= (argument(field, 'input') ? 3 : 4),
  'a write answers with its target': (field) =>
    getNamedType(field.type).name !== 'Boolean' || /^(delete|remove|revoke|reject)/.test(field.name),
};

const COMMON_RULES: Record<string, (field: Field) => boolean> = {
  'time ranges are since and before': (field) =>
    !inputsOf(field).some(({ name }) => /^(from|to|until|start|end)$/.test(name)),
};

function fieldsOf(schema: GraphQLSchema) {
  return Object.values(schema.getTypeMap())
    .filter((type) => (isObjectType(type) || isInterfaceType(type)) && !type.name.startsWith('__'))
    .flatMap((type: any) => Object.values<Field>(type.getFields()).map((field) => ({ type, field })));
}

function breaches(schema: GraphQLSchema) {
  return fieldsOf(schema)
    .filter(({ field }) => !field.deprecationReason)
    .flatMap(({ type, field }) =>
      Object.entries({ ...COMMON_RULES, ...(type.name === 'Mutation' ? WRITE_RULES : READ_RULES) })
        .filter(([, holds]) => !holds(field))
        .map(([rule]) => `${type.name}.${field.name}: ${rule}`),
    );
}

const kept = Object.entries(KEPT).flatMap(([rule, fields]) =>
  fields.split(/\s+/).map((field) => `${field}: ${rule}`),
);

test('every field follows the conventions, but for some that were released before them', () => {
  expect(breaches(publicSchema).toSorted()).toEqual(kept.toSorted());
  const released = buildSchema(readFileSync(packagePath('test/releases/0.1.0/schema.graphql'), 'utf8'));
  expect(breaches(released)).toEqual(expect.arrayContaining(kept));
});

test('each rule can be broken', () => {
  const faulty = parse(`
    extend type Query { a(search: String, filter: Int, sort: Int, days: Int! = 1, until: DateTime): NodePage }
    extend type Mutation { b(c: Int, d: Int, e: Int, f: Int, g: Int): Boolean }`);
  const broken = breaches(extendSchema(publicSchema, faulty)).filter((line) => /\.[ab]:/.test(line));
  expect(broken.map((line) => line.split(': ')[1]).toSorted()).toEqual(
    Object.keys({ ...COMMON_RULES, ...READ_RULES, ...WRITE_RULES }).toSorted(),
  );
});

test('a deprecation names a replacement that is there', () => {
  const faults = fieldsOf(publicSchema).flatMap(({ type, field }) => {
    const siblings = current(Object.values<Field>(type.getFields())).map(({ name }) => name);
    const inputs = inputsOf(field).map(({ name }) => (argument(field, name) ? name : `filter.${name}`));
    return [field, ...field.args].filter((part) => {
      const replacement = /^Use `([\w.]+)`/.exec(part.deprecationReason ?? '')?.[1] ?? '';
      return part.deprecationReason && !(part === field ? siblings : inputs).includes(replacement);
    });
  });
  expect(faults.map(({ name }) => name)).toEqual([]);
});

test('what a mutation changes and a root field finds has an id', () => {
  const typesOf = (root) =>
    new Set(Object.values<Field>(root.getFields()).map(({ type }) => getNamedType(type)));
  const found = typesOf(publicSchema.getQueryType());
  const lacking = [...typesOf(publicSchema.getMutationType())].filter(
    (type) => found.has(type) && 'getFields' in type && !type.getFields().id,
  );
  // A file and a commit never change, and there is only one authority.
  expect(lacking.map(String).toSorted()).toEqual(['BucketFile', 'CertificateAuthority', 'Commit']);
});

// `npm run generate` refuses deprecated forms in all our other operations.
test.each(readdirSync(packagePath('reports/saved')))('the report %s uses nothing deprecated', (name) => {
  const document = parse(readFileSync(packagePath('reports/saved', name), 'utf8'));
  expect(validate(publicSchema, document, [NoDeprecatedCustomRule]).map(String)).toEqual([]);
});
