import { type Problem, badInput } from '../../../platform/errors.js';
import { isRecord } from '../../../platform/text.js';
import { parseRange } from '../rules/ranges.js';
import { type ModuleName, parseModuleName } from '../rules/slugs.js';
import { MAX_VERSION_LENGTH, type Version, parseVersion } from '../rules/versions.js';

const MAX_DEPENDENCIES = 500;
const MAX_PROBLEMS = 20;
/** What Puppet assumes where a dependency gives no range. */
export const ANY_STABLE_VERSION = '>= 0.0.0';

/** The contents of a metadata.json. */
export type Metadata = Record<string, unknown>;

export interface Dependency {
  slug: string;
  range: string;
}

/** A metadata.json whose name, version and dependencies Puppet can use. */
export interface Manifest {
  module: ModuleName;
  version: Version;
  versionText: string;
  dependencies: Dependency[];
  metadata: Metadata;
}

type Report = (field: string, value: unknown, expected: string) => void;

function rangeOf(dependency: Record<string, unknown>): unknown {
  return dependency.version_requirement ?? dependency.versionRequirement ?? ANY_STABLE_VERSION;
}

/** For a release that another Forge has already accepted, whose ranges may not parse. */
export function uncheckedDependencies(metadata: Metadata): Dependency[] {
  return listOf(metadata.dependencies)
    .slice(0, MAX_DEPENDENCIES)
    .filter(isRecord)
    .flatMap((entry) => {
      const module = parseModuleName(textOf(entry.name) ?? '');
      const range = rangeOf(entry);
      return module
        ? { slug: module.slug, range: typeof range === 'string' ? range : JSON.stringify(range) }
        : [];
    });
}

function readDependency(entry: unknown, field: string, report: Report): Dependency[] {
  if (!isRecord(entry)) {
    report(field, entry, 'an object with a "name"');
    return [];
  }
  const module = typeof entry.name === 'string' ? parseModuleName(entry.name) : null;
  if (!module) report(`${field}.name`, entry.name, 'a module name such as "puppetlabs/stdlib"');
  const range = rangeOf(entry);
  if (typeof range === 'string' && parseRange(range)) return module ? [{ slug: module.slug, range }] : [];
  report(`${field}.version_requirement`, range, 'a version range such as ">= 1.0.0 < 2.0.0"');
  return [];
}

function readDependencies(entries: unknown, report: Report): Dependency[] {
  if (Array.isArray(entries) && entries.length <= MAX_DEPENDENCIES) {
    return entries.flatMap((entry, index) => readDependency(entry, `dependencies[${index}]`, report));
  }
  report('dependencies', entries, `a list of at most ${MAX_DEPENDENCIES} modules`);
  return [];
}

function problemWith(field: string, value: unknown, expected: string): Problem {
  if (value === undefined) {
    return {
      field,
      code: 'missing',
      message: `metadata.json: "${field}" is missing. It must be ${expected}.`,
    };
  }
  const shown = JSON.stringify(value);
  const excerpt = shown.length > 80 ? `${shown.slice(0, 80)}...` : shown;
  return {
    field,
    code: 'invalid',
    message: `metadata.json: "${field}" must be ${expected}, not ${excerpt}.`,
  };
}

/** Checks what installing depends on, and names every fault at once. The other fields may hold anything. */
export function readManifest(metadata: unknown): Manifest {
  if (!isRecord(metadata)) throw badInput('metadata.json must hold a JSON object.');
  const problems: Problem[] = [];
  const report: Report = (field, value, expected) => {
    if (problems.length < MAX_PROBLEMS) problems.push(problemWith(field, value, expected));
  };
  const module = typeof metadata.name === 'string' ? parseModuleName(metadata.name) : null;
  if (!module || /[A-Z]/.test(module.name)) {
    report(
      'name',
      metadata.name,
      '"owner-name" (an owner of letters and digits; a name of lower-case letters, digits and "_" that starts with a letter; each at most 64 characters)',
    );
  }
  const versionText = typeof metadata.version === 'string' ? metadata.version : '';
  const version = parseVersion(versionText);
  if (!version) {
    const expected = `a semantic version such as "1.0.0", of at most ${MAX_VERSION_LENGTH} characters`;
    report('version', metadata.version, expected);
  }
  const dependencies = readDependencies(metadata.dependencies ?? [], report);
  if (module && version && problems.length === 0)
    return { module, version, versionText, dependencies, metadata };
  throw badInput(problems.map(({ message }) => message).join(' '), { problems });
}

export function textOf(value: unknown): string | null {
  return typeof value === 'string' && value.trim() !== '' ? value.trim() : null;
}

export function listOf(value: unknown): unknown[] {
  return Array.isArray(value) ? value : [];
}

/** Pages link to these, so `javascript:` and its like are dropped. */
export function webAddressOf(value: unknown): string | null {
  const address = textOf(value);
  return address !== null && /^https?:\/\//i.test(address) ? address : null;
}

export function tagsOf(metadata: Metadata): string[] {
  return listOf(metadata.tags).flatMap((tag) => textOf(tag) ?? []);
}

export function isMadeWithPdk(metadata: Metadata): boolean {
  return textOf(metadata['pdk-version']) !== null;
}
