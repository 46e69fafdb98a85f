// The Forge's JSON. Links start at /v3 whatever the base path, because clients put their own in front.
import { isRecord } from '../../platform/text.js';
import type { FieldSelection, Resource } from './fields.js';
import type {
  AccountProfile,
  ModuleBrief,
  ModuleFull,
  PublisherTotals,
  ReleaseBrief,
  ReleaseFull,
} from './fragments.generated.js';

/** `2026-01-31T09:30:00.000Z` as `2026-01-31 09:30:00 +0000`. */
function forgeTime(instant: string | null): string | null {
  return instant && `${instant.slice(0, 10)} ${instant.slice(11, 19)} +0000`;
}

export function releaseLinks(slug: string): { uri: string; slug: string; file_uri: string } {
  return { uri: `/v3/releases/${slug}`, slug, file_uri: `/v3/files/${slug}.tar.gz` };
}

function briefUser(login: string): Resource {
  // A Gravatar id is a hash of the address, which only the user and admins may read.
  return { uri: `/v3/users/${login}`, slug: login, username: login, gravatar_id: null };
}

/** An owner in the upstream Forge has no account, and an account that never published has no totals. */
export function fullUser(
  login: string,
  account: AccountProfile | null,
  totals: PublisherTotals | null,
): Resource {
  return {
    ...briefUser(login),
    display_name: account?.displayName ?? null,
    release_count: totals?.releaseCount ?? 0,
    module_count: totals?.moduleCount ?? 0,
    created_at: forgeTime(account?.createdAt ?? totals?.createdAt ?? null),
    updated_at: forgeTime(account?.updatedAt ?? totals?.createdAt ?? null),
  };
}

export function briefModule({ slug, ownerLogin, deprecatedAt }: ModuleBrief): Resource {
  return {
    uri: `/v3/modules/${slug}`,
    slug,
    name: slug.slice(slug.indexOf('-') + 1),
    deprecated_at: forgeTime(deprecatedAt),
    owner: briefUser(ownerLogin),
  };
}

function briefRelease(moduleSlug: string, release: ReleaseBrief): Resource {
  const { uri, slug, file_uri } = releaseLinks(`${moduleSlug}-${release.version}`);
  return {
    uri,
    slug,
    version: release.version,
    supported: false,
    created_at: forgeTime(release.createdAt),
    deleted_at: forgeTime(release.deletedAt),
    file_uri,
    file_size: release.fileSize,
  };
}

export function briefPlan(releaseSlug: string, plan: { name: string; private: boolean }): Resource {
  return { uri: `/v3/releases/${releaseSlug}/plans/${plan.name}`, name: plan.name, private: plan.private };
}

/** librarian-puppet crashes unless `dependencies` is a list. */
function withDependencies(metadata: unknown): unknown {
  return isRecord(metadata) && metadata.dependencies == null ? { ...metadata, dependencies: [] } : metadata;
}

function peRequirement(metadata: unknown): unknown[] | null {
  const requirements: unknown = isRecord(metadata) && metadata.requirements;
  const ranges = (Array.isArray(requirements) ? requirements : [])
    .filter(isRecord)
    .flatMap(({ name, version_requirement }) => (name === 'pe' ? [version_requirement] : []));
  return ranges.length > 0 ? ranges : null;
}

export function fullRelease(module: ModuleBrief, release: ReleaseFull, fields: FieldSelection): Resource {
  return Object.assign(briefRelease(module.slug, release), {
    module: briefModule(module),
    metadata: withDependencies(release.metadata),
    tags: release.tags,
    pdk: release.pdk,
    validation_score: null,
    file_md5: release.fileMd5,
    file_sha256: release.fileSha256,
    downloads: release.downloads,
    readme: release.readme,
    changelog: release.changelog,
    license: release.license,
    reference: release.reference,
    tasks: release.tasks?.map((task) => Object.assign({}, task, { executable: task.executables[0] ?? null })),
    plans: release.plans?.map((plan) => briefPlan(`${module.slug}-${release.version}`, plan)),
    updated_at: forgeTime(release.deletedAt ?? release.createdAt),
    deleted_for: release.deletedFor,
    docs: fields.optsInto('docs') ? null : undefined,
    pe_compatibility: fields.optsInto('pe_compatibility') ? peRequirement(release.metadata) : undefined,
  });
}

export function fullModule(
  module: ModuleFull,
  releases: readonly ReleaseBrief[],
  fields: FieldSelection,
): Resource {
  const { slug, supersededBySlug: successor, currentRelease } = module;
  return Object.assign(briefModule(module), {
    downloads: module.downloads,
    created_at: forgeTime(module.createdAt),
    updated_at: forgeTime(module.updatedAt),
    deprecated_for: module.deprecatedFor,
    superseded_by: successor && { uri: `/v3/modules/${successor}`, slug: successor },
    supported: false,
    endorsement: null,
    module_group: 'base',
    premium: false,
    feedback_score: null,
    homepage_url: module.homepageUrl,
    issues_url: module.issuesUrl,
    current_release: currentRelease && fullRelease(module, currentRelease, fields),
    releases: releases.map((release) => briefRelease(slug, release)),
  });
}
