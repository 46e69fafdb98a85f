import { grantBlobDownload } from '../../../platform/blobs/downloads.js';
import { renderMarkdown } from '../../../platform/markdown.js';
import type { BundleRevisionResolvers, Resolvers } from '../../../schema/generated/charms.js';
import { formatId } from '../ids.js';
import { idOf } from '../resolution.js';
import { BUNDLE_SERIES } from '../series.js';
import { aclsOf, isPublic } from '../service/access.js';
import {
  blobOf,
  blurbOf,
  bundleOf,
  contentOf,
  diagramOf,
  grantFile,
  iconOf,
  metadataOf,
} from '../service/contents.js';
import { entryOf } from '../service/entries.js';
import { readInfo } from '../service/info.js';
import { findReadableCharm } from '../service/lookup.js';
import { findResource } from '../service/resources.js';
import { bundlesContaining, historyOf, relatedTo } from '../service/revision-lists.js';
import { statisticsOf } from '../service/statistics.js';

const revisionFields = {
  id: (view) => formatId(idOf(view)),
  ownerId: (view) => formatId(idOf(view, false)),
  promulgatedId: (view) => (view.aliasRevision === null ? null : formatId(idOf(view, true))),
  series: ({ series }) => series || null,
  number: (view) => idOf(view).revision ?? view.revision,
  entry: (view, _, context) => entryOf(context, view),
  owner: ({ owner }) => ({ login: owner }),
  publishedAt: ({ published, publishedAt }) => (published ? publishedAt : null),
  public: (view, _, context) => isPublic(context, view),
  permissions: ({ acls, channel }) => aclsOf(acls, channel),
  summary: async (view, _, context) => (await blurbOf(context, view)).summary,
  description: async (view, _, context) => (await blurbOf(context, view)).description,
  tags: async (view, _, context) => (await blurbOf(context, view)).tags,
  readme: (view, _, context) => contentOf(context, view, 'readme'),
  async readmeHtml(view, _, context) {
    const readme = await contentOf(context, view, 'readme');
    return readme && renderMarkdown(readme);
  },
  archive: (view, _, context) => grantBlobDownload(context, blobOf(view)),
  files: (view, _, context) => contentOf(context, view, 'files'),
  file: (view, { path }, context) => grantFile(context, view, path),
  extraInfo: (view, { keys }, context) => readInfo(context, view.id, keys),
  statistics: (view, _, context) => statisticsOf(context, view),
  history: (view, page, context) => historyOf(context, view, page),
} satisfies BundleRevisionResolvers;

export const revisionResolvers: Resolvers = {
  CharmStoreRevision: {
    __resolveType: ({ series }) => (series === BUNDLE_SERIES ? 'BundleRevision' : 'CharmRevision'),
  },
  CharmRevision: {
    ...revisionFields,
    metadata: (view, _, context) => metadataOf(context, view),
    config: (view, _, context) => contentOf(context, view, 'config'),
    actions: (view, _, context) => contentOf(context, view, 'actions'),
    iconSvg: (view, _, context) => iconOf(context, view),
    related: (view, page, context) => relatedTo(context, view, page),
    containingBundles: (view, options, context) => bundlesContaining(context, view, options),
    resource: (view, wanted, context) => findResource(context, view, wanted),
  },
  BundleRevision: {
    ...revisionFields,
    defaultSeries: async (view, _, context) => (await bundleOf(context, view)).series,
    services: async (view, _, context) => (await bundleOf(context, view)).services,
    machines: async (view, _, context) => (await bundleOf(context, view)).machines,
    relations: async (view, _, context) => (await bundleOf(context, view)).relations,
    unitCount: async (view, _, context) => (await bundleOf(context, view)).unitCount,
    machineCount: async (view, _, context) => (await bundleOf(context, view)).machineCount,
    diagramSvg: (view, _, context) => diagramOf(context, view),
  },
  BundleService: { charm: ({ charmId }, _, context) => findReadableCharm(context, charmId) },
  CharmResource: { content: (resource, _, context) => grantBlobDownload(context, blobOf(resource)) },
};
