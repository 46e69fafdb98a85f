import { expect } from 'vitest';
import { askSubgraph } from '../nodes/fleet.js';
import { uploadCharm } from '../support/charms.js';
import { publishModule } from '../support/modules.js';
import { enrolNode } from '../support/nodes.js';
import { type TestServer, USER_PASSWORD } from '../support/server.js';
import type { Recording } from './answers.js';

/** Passwords, counters and the CA's key show in no answer, but in what can be done next. */
export async function expectToGoOn(server: TestServer, { login }: Recording) {
  const authorization = `Basic ${btoa(`alice:${USER_PASSWORD}`)}`;
  expect((await server.anonymous.request('/user', { headers: { authorization } })).json.login).toBe('alice');
  expect(await publishModule(server.admin, 'alice-web', '9.0.0')).toBe('alice-web-9.0.0');
  await uploadCharm(server.admin, '~alice/trusty/db', { summary: 'Later' });
  const node = await enrolNode(server, 'later.test');
  expect(await node.query('{ charmStoreRevision(id: "~alice/db") { number } }')).toEqual({
    charmStoreRevision: { number: 1 },
  });
  const { accounts, articles } = await server.admin.query(
    '{ accounts { items { number } } articles { items { number } } }',
  );
  const { account, article, stream } = await server.admin.query(`mutation {
    account: createOrganization(input: { login: "later" }) { number }
    article: createArticle(input: { title: "Later" }) { number }
    stream: addCharmResourceRevision(id: "~alice/trusty/shop", stream: "a.b")
  }`);
  const highest = ({ items }) => Math.max(...items.map(({ number }) => number));
  expect(account.number).toBeGreaterThan(highest(accounts));
  expect(article.number).toBeGreaterThan(highest(articles));
  expect(stream).toBe(1);
  // What follows was first recorded after 0.1.0.
  if (!login) return;
  expect((await server.anonymous.request(login)).json).toHaveProperty('Macaroon');
  const { data } = await askSubgraph(
    server,
    'query ($filter: String) { collectExports(collector: "later.test", type: "Notify", filterJson: $filter) }',
    { filter: JSON.stringify(['message', '==', 'hush']) },
  );
  expect(JSON.parse(data.collectExports)).toMatchObject([{ certname: 'exporter.test', title: 'a' }]);
}
