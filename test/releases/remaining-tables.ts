// Fills the tables that the access tests' data leaves empty.
import { expect, vi } from 'vitest';
import { Database } from '../../platform/database/database.js';
import { QueuedReportRow } from '../../subgraphs/environments/entities.js';
import type { World } from '../access/seed.js';
import { Targets } from '../access/targets.js';
import { sendFacts } from '../nodes/fleet.js';
import { STATIC, classify, postCatalog } from '../puppet/site.js';
import { factsWithInterfaces } from '../support/large-nodes.js';
import { publishModule } from '../support/modules.js';
import { enrolNode } from '../support/nodes.js';
import type { TestServer } from '../support/server.js';

/** Gives the questions that show what it stored, and the path that collects a finished charm store login. */
export async function fillRemainingTables(world: World, upstream: TestServer) {
  const { admin } = world.server;
  await publishModule(upstream.admin, 'vendor-far', '1.0.0');
  for (const slug of ['alice-web', 'vendor-far'])
    expect(await admin.request(`/v3/files/${slug}-1.0.0.tar.gz`)).toMatchObject({ status: 200 });
  await admin.query(`mutation {
    updateCharmExtraInfo(id: "shop", values: { note: "é 🙂" })
    updateCharmCommonInfo(id: "shop", values: { homepage: "https://example.com" })
  }`);
  // The list is signed when it is first asked for.
  await admin.query('{ certificateAuthority { revocationList { number } } }');
  const motd = { type: 'file', title: '/etc/motd', parameters: { source: 'puppet:///modules/web/motd' } };
  await classify(world.server, 'web2.test', { environment: 'production', resources: [motd] });
  expect(await postCatalog(world.clients.otherNode, 'production', STATIC)).toMatchObject({ status: 200 });
  return {
    login: `/v4/discharger/wait${await new Targets(world).get('ticket')}`,
    questions: [
      {
        token: world.clients.member.token,
        query: '{ charms(filter: { search: "hush" }) { items { slug } } }',
      },
      ...[
        '{ modules(filter: { tag: "web" }) { items { slug } } }',
        '{ charmStoreLogs(filter: { id: "shop" }) { items { data } } }',
        '{ release(slug: "vendor-far-1.0.0") { module { fromUpstream } download } }',
        '{ factValues(path: "os.release.major") factPaths(startsWith: "networking.interfaces.veth00000c7") }',
        '{ nodeChanges(filter: { kind: [CERTIFICATE] }) { items { certname subject occurredAt } } }',
      ].map((query) => ({ token: admin.token, query })),
    ],
  };
}

/** Leaves a row in each queue, as a stop at a bad moment does. The server must be stopped next. */
export async function leaveWorkUnfinished({ server, values }: World) {
  const slices = vi.spyOn(Database.prototype, 'lightTransaction').mockRejectedValue(new Error('Stopped.'));
  await expect(sendFacts(server.admin, 'router.test', factsWithInterfaces(200))).rejects.toThrow();
  slices.mockRestore();
  await server.subgraph('environments').services.database.transaction((transaction) =>
    transaction.getRepository(QueuedReportRow).insert({
      processor: 'http',
      reportId: values.report,
      certname: 'web1.test',
      environmentName: 'production',
      queuedAt: Date.now(),
      claimedUntil: 0,
    }),
  );
  await enrolNode(server, 'last.test');
}
