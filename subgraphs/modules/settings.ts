import { type Settings, setting } from '../../platform/settings.js';
import { MIB } from '../../platform/units.js';
import type { ArchiveLimits } from './archive/entries.js';

export const moduleSettings = {
  moduleUploadMib: setting.integer('largest module tarball, in MiB', 100),
  moduleExpandedMib: setting.integer('most that a module tarball may expand to, in MiB', 500),
  moduleEntries: setting.integer('most files and folders in a module tarball', 50_000),
  forgeUpstream: setting.urls('other Forges to fetch and keep modules from, tried in order'),
  forgeUpstreamRefresh: setting.integer(
    'seconds before the upstream Forge is asked about a module again',
    300,
    0,
  ),
  forgeUpstreamTimeout: setting.integer('seconds to wait for a silent upstream Forge', 5, 1, 600),
};

export function archiveLimits(settings: Settings): ArchiveLimits {
  const { moduleExpandedMib, moduleEntries } = settings.of(moduleSettings);
  return { expandedBytes: moduleExpandedMib * MIB, entries: moduleEntries };
}
