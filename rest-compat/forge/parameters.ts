// The query parameters and slugs that several routes share.
import { invalidField } from '../../platform/errors.js';
import type { ModuleCompatibility } from '../../schema/generated/graph.js';
import type { RestCall } from '../conventions/call.js';

const DEFAULT_LIMIT = 20;
const MAX_LIMIT = 100;
const MAX_OFFSET = 2 ** 31 - 1;

const MODULE = '[A-Za-z0-9]+[-/][A-Za-z][A-Za-z0-9_]*';
const SLUGS = {
  module: { pattern: new RegExp(`^${MODULE}$`), example: 'acme-web' },
  release: {
    pattern: new RegExp(`^${MODULE}[-/]\\d+\\.\\d+\\.\\d+([-+][0-9A-Za-z.+-]+)?$`),
    example: 'acme-web-1.0.0',
  },
};

export function checkSlug(kind: keyof typeof SLUGS, slug: string): string {
  const { pattern, example } = SLUGS[kind];
  if (pattern.test(slug)) return slug;
  throw invalidField('slug', `"${slug}" is not the slug of a ${kind}, such as "${example}".`);
}

/** The slug in the path, where `/` may stand for either dash. */
export function pathSlug(call: RestCall, kind: keyof typeof SLUGS): string {
  const { slug, name, version } = call.request.params as Record<string, string | undefined>;
  return checkSlug(kind, [slug, name, version].filter((part) => part !== undefined).join('-'));
}

/** A blank value is as good as none. */
export function text({ query }: RestCall, name: string): string | undefined {
  return query.get(name)?.trim() || undefined;
}

/** The Forge separates words by spaces, puppet by commas, and an escaped `+` is taken as well. */
export function words({ query }: RestCall, name: string): string[] {
  return [...query.getAll(name), ...query.getAll(`${name}[]`)]
    .flatMap((value) => value.split(/[\s,+]+/))
    .filter(Boolean);
}

/** True when switched on; otherwise undefined, which filters nothing. */
export function flag({ query }: RestCall, name: string): true | undefined {
  const value = query.get(name)?.toLowerCase() ?? 'false';
  if (['false', '0', 'no'].includes(value)) return undefined;
  if (['true', '1', 'yes', ''].includes(value)) return true;
  throw invalidField(name, `"${name}" must be true or false.`);
}

export function integer(call: RestCall, name: string, min: number, max: number): number | undefined {
  const value = text(call, name);
  if (value === undefined) return undefined;
  if (/^\d+$/.test(value) && Number(value) >= min && Number(value) <= max) return Number(value);
  throw invalidField(name, `"${name}" must be a whole number from ${min} to ${max}.`);
}

export const WINDOW_PARAMETERS = ['limit', 'offset'];
export const FIELD_PARAMETERS = ['with_html', 'include_fields', 'exclude_fields'];
export const LIST_PARAMETERS = [...WINDOW_PARAMETERS, 'sort_by', ...FIELD_PARAMETERS];
export const SHARED_FILTER_PARAMETERS = [
  'owner',
  'with_pdk',
  'hide_deprecated',
  'show_deleted',
  'operatingsystem',
  'operatingsystemrelease',
  'puppet_requirement',
  'pe_requirement',
  'module_groups',
];

export interface Window {
  first: number;
  offset: number;
}

export function readWindow(call: RestCall): Window {
  return {
    first: integer(call, 'limit', 1, MAX_LIMIT) ?? DEFAULT_LIMIT,
    offset: integer(call, 'offset', 0, MAX_OFFSET) ?? 0,
  };
}

export function readOrder<Order>(call: RestCall, orders: Record<string, Order>): Order | undefined {
  const value = text(call, 'sort_by');
  if (value === undefined) return undefined;
  if (Object.hasOwn(orders, value)) return orders[value];
  throw invalidField('sort_by', `"sort_by" must be one of ${Object.keys(orders).join(', ')}.`);
}

export interface SharedFilter {
  owner: string | undefined;
  pdk: true | undefined;
  deprecated: false | undefined;
  includeDeleted: true | undefined;
  compatibleWith: ModuleCompatibility;
}

/** The filters that modules and releases have in common. */
export function readSharedFilter(call: RestCall): SharedFilter {
  return {
    owner: text(call, 'owner'),
    pdk: flag(call, 'with_pdk'),
    deprecated: call.query.has('hide_deprecated') ? false : undefined,
    includeDeleted: flag(call, 'show_deleted'),
    compatibleWith: {
      operatingSystem: text(call, 'operatingsystem'),
      operatingSystemRelease: text(call, 'operatingsystemrelease'),
      puppet: text(call, 'puppet_requirement'),
      puppetEnterprise: text(call, 'pe_requirement'),
    },
  };
}

/** Every module here is in the `base` group. */
export function excludesBaseGroup(call: RestCall): boolean {
  const groups = words(call, 'module_groups');
  return groups.length > 0 && !groups.includes('base');
}
