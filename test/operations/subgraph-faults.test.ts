import { once } from 'node:events';
import { type RequestListener, createServer } from 'node:http';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { CONTRACT_QUERY, fleetCode, seedFleet } from '../support/fleet.js';
import { useServer } from '../support/server.js';

const server = useServer({
  topology: 'split',
  separateDatabases: true,
  flags: { code: fleetCode(), subgraphTimeoutMs: 2000 },
});

beforeAll(async () => {
  await seedFleet(server);
  await server.parts.get('charms')!.stop();
});

const FAULTS: Record<string, RequestListener | null> = {
  'is down': null,
  stalls: () => {},
  crashes: (_request, response) =>
    response.writeHead(500).end('Error: SELECT secret FROM charms\n at db.js:1'),
  'answers as something else': (_request, response) =>
    response.end('{"errors":[{"message":"SELECT secret FROM charms"}]}'),
};

test.each(Object.entries(FAULTS))(
  'a subgraph that %s gives partial data and a 503, and spares the others',
  async (_name, handler) => {
    if (handler) {
      const impostor = createServer(handler).listen(
        Number(new URL(server.parts.get('charms')!.url).port),
        '127.0.0.1',
      );
      await once(impostor, 'listening');
      onTestFinished(async () => {
        impostor.closeAllConnections();
        await once(impostor.close(), 'close');
      });
    }
    const [graph, forge, ...store] = await Promise.all([
      server.admin.execute(CONTRACT_QUERY),
      server.anonymous.request('/v3/modules/alice-web'),
      ...['/v4/~alice/trusty/shop/meta/any', '/v4/search', '/v4/meta/any?id=~alice/shop'].map((path) =>
        server.anonymous.request(path),
      ),
    ]);
    expect(graph.data.user.modules.items[0].usedBy.items).toMatchObject([
      { certname: 'web1.test', certificate: { state: 'SIGNED' }, charms: null },
    ]);
    expect(graph.errors).toMatchObject([
      {
        message: 'The charms service is unavailable.',
        extensions: { code: 'UNAVAILABLE', reason: 'OUTAGE' },
      },
    ]);
    expect([forge, ...store].map(({ status }) => status)).toEqual([200, 503, 503, 503]);
    expect(JSON.stringify([graph, ...store.map(({ text }) => text)])).not.toMatch(/127\.0\.0\.1|SELECT|\.js/);
  },
);

test('events from subgraphs on their own databases reach the audit trail', async () => {
  const trail = async () =>
    (await server.admin.query('{ auditEvents(subject: "web1.test") { items { action actor } } }')).auditEvents
      .items;
  await expect
    .poll(trail, { timeout: 30_000 })
    .toContainEqual({ action: 'certificate.sign', actor: 'user:admin' });
});
