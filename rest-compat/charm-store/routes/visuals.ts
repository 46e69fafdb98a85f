import { notFound } from '../../../platform/errors.js';
import type { Operation } from '../../../platform/graph/operation.js';
import { etagOf, isFresh } from '../../conventions/conditional.js';
import type { StoreRoute } from '../call.js';
import { SANDBOX, allowCaching } from '../downloads.js';
import { noSuchId } from '../errors.js';
import { BundleDiagram, CharmIcon, CharmReadme } from './visuals.generated.js';

interface Visual {
  file: string;
  summary: string;
  type: string;
  operation: Operation<
    { charmStoreRevision: { public: boolean; text?: string | null } | null },
    { id: string }
  >;
  /** The error where the revision has none. */
  absent: string;
  /** Whether it draws on other charms, which callers see differently and which change. */
  composite?: boolean;
}

function routeFor({ file, summary, type, operation, absent, composite }: Visual): StoreRoute {
  return {
    method: 'GET',
    path: `/:id/${file}`,
    produces: [type],
    summary,
    operations: [operation],
    async handle(call) {
      const { charmStoreRevision: revision } = await call.run(operation, { id: call.id });
      if (!revision) throw noSuchId(call.id);
      if (revision.text == null) throw notFound(absent);
      if (composite) allowCaching(call, call.identity.caller.kind === 'anonymous', false);
      else allowCaching(call, revision.public);
      if (isFresh(call.reply, { etag: etagOf(revision.text) })) return call.reply.code(304).send();
      return call.reply
        .header('content-type', type)
        .header('content-security-policy', SANDBOX)
        .send(Buffer.from(revision.text));
    },
  };
}

export const visualRoutes: StoreRoute[] = [
  routeFor({
    file: 'readme',
    summary: 'The README as text',
    type: 'text/plain; charset=utf-8',
    operation: CharmReadme,
    absent: 'The archive has no README.',
  }),
  routeFor({
    file: 'icon.svg',
    summary: "A charm's icon, made safe, or the default",
    type: 'image/svg+xml',
    operation: CharmIcon,
    absent: 'icons not supported for bundles',
  }),
  routeFor({
    file: 'diagram.svg',
    summary: "A drawing of a bundle's services and relations",
    type: 'image/svg+xml',
    operation: BundleDiagram,
    absent: 'diagrams not supported for charms',
    composite: true,
  }),
];
