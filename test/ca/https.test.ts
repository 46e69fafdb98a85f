import { expect, test } from 'vitest';
import { PuppetAgent } from '../support/agent.js';
import { enrolCaClient, enrolNode, revokeNode } from '../support/nodes.js';
import { useServer } from '../support/server.js';

const server = useServer();

test('a revoked certificate is refused on its next request', async () => {
  const client = await enrolCaClient(server, 'cli.test');
  const node = await enrolNode(server, 'n.test', { extensions: { pp_role: 'web' }, altNames: ['x.test'] });
  expect((await client.request('/puppet-ca/v1/certificate_status/n.test')).json.state).toBe('signed');
  expect((await node.request('/puppet-ca/v1/certificate/ca')).status).toBe(200);
  await revokeNode(server, 'n.test');
  expect((await node.request('/puppet-ca/v1/certificate/ca')).status).toBe(403);
  expect(
    (await server.admin.query('{ certificate(certname: "n.test") { signedBy { login } } }')).certificate,
  ).toEqual({ signedBy: { login: 'admin' } });
  await new PuppetAgent(server, 'real.test').enrol();
});
