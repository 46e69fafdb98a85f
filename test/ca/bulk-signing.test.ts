import { expect, test } from 'vitest';
import { enrolCaClient } from '../support/nodes.js';
import { useServer } from '../support/server.js';
import { CA, stateOf, submit } from './ca.js';

const server = useServer();

function post(json: unknown) {
  return server.admin.request(`${CA}/sign`, { method: 'POST', json });
}

test('signs the named requests, then all that are left, and goes on past those that it cannot', async () => {
  const client = await enrolCaClient(server, 'client.test');
  for (const certname of ['a.test', 'b.test', 'c.test']) await submit(server, certname);
  await submit(server, 'alt.test', { altNames: ['other.test'] });

  const named = await post({ certnames: ['alt.test', 'b.test', 'nobody.test', 'b.test', 'client.test'] });
  expect(named.json).toEqual({
    signed: ['b.test'],
    'no-csr': ['nobody.test', 'client.test'],
    'signing-errors': ['alt.test'],
  });
  expect([await stateOf(server, 'a.test'), await stateOf(server, 'b.test')]).toEqual(['requested', 'signed']);

  const all = await client.request(`${CA}/sign/all`, { method: 'POST', json: {} });
  expect(all.json).toEqual({ signed: ['a.test', 'c.test'], 'no-csr': [], 'signing-errors': ['alt.test'] });
  expect(
    await server.admin.query('mutation { signAllCertificates { refused { certname reason } } }'),
  ).toEqual({
    signAllCertificates: {
      refused: [{ certname: 'alt.test', reason: expect.stringContaining('--allow-alt-names') }],
    },
  });
});

test.for([{}, { certnames: 'a.test' }, { certnames: [1] }])('%j signs nothing', async (json) => {
  expect(await post(json)).toMatchObject({ status: 422, json: { kind: 'schema-violation' } });
});

test('too many certnames are refused', async () => {
  expect((await post({ certnames: Array(10_001).fill('a') })).status).toBe(413);
});
