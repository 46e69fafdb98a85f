import { badInput } from '../../../platform/errors.js';
import type { StoreCall, StoreRoute } from '../call.js';
import { noSuchId } from '../errors.js';
import { asObject, fieldOf, readInteger, readJsonBody, readSpan } from '../request.js';
import { CharmStoreChanges, ExpandCharmId, PromulgateCharm, PublishCharm } from './publishing.generated.js';

/** The boolean under any of these keys. A missing one is never taken for false, which would undo something. */
async function readChoice({ request }: StoreCall, ...keys: string[]): Promise<boolean> {
  const body = asObject(await readJsonBody(request));
  const [choice, ...others] = new Set(
    keys.map((key) => fieldOf(body, key)).filter((value) => value !== undefined),
  );
  if (typeof choice !== 'boolean' || others.length > 0)
    throw badInput(`The body must set ${keys.join(' or ')} to true or false.`);
  return choice;
}

export const publishingRoutes: StoreRoute[] = [
  {
    method: 'GET',
    path: '/:id/expand-id',
    summary: 'List every series and revision',
    operations: [ExpandCharmId],
    async handle(call) {
      const revisions = await call.collect(async (page) => {
        const { charmStoreRevisions } = await call.run(ExpandCharmId, { id: call.id, ...page });
        if (!charmStoreRevisions) throw noSuchId(call.id);
        return charmStoreRevisions;
      });
      return revisions.map(({ id }) => ({ Id: call.show(id) }));
    },
  },
  {
    method: 'PUT',
    path: '/:id/promulgate',
    summary: 'Give or take ids without an owner',
    body: 'application/json',
    operations: [PromulgateCharm],
    async handle(call) {
      await call.run(PromulgateCharm, {
        id: call.id,
        promulgated: await readChoice(call, 'Promulgate', 'Promulgated'),
      });
    },
  },
  {
    method: 'PUT',
    path: '/:id/publish',
    summary: 'Publish or unpublish a revision',
    body: 'application/json',
    operations: [PublishCharm],
    async handle(call) {
      const published = await readChoice(call, 'Published');
      const { id, promulgatedId } = (await call.run(PublishCharm, { id: call.id, published })).publishCharm;
      return { Id: `cs:${id}`, ...(promulgatedId && { PromulgatedId: `cs:${promulgatedId}` }) };
    },
  },
  {
    method: 'GET',
    path: '/changes/published',
    summary: 'List what was published, newest first',
    query: ['limit', 'start', 'stop'],
    operations: [CharmStoreChanges],
    async handle(call) {
      const dates = readSpan(call.query);
      const changes = await call.collect(
        async (page) => (await call.run(CharmStoreChanges, { ...dates, ...page })).charmStoreChanges,
        readInteger(call.query, 'limit', 1),
      );
      return changes.map(({ id, publishedAt }) => ({ Id: `cs:${id}`, PublishTime: publishedAt }));
    },
  },
];
