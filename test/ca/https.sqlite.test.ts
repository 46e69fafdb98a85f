import { X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import { Agent, type AgentOptions, get } from 'node:https';
import { hostname } from 'node:os';
import { type TLSSocket, connect } from 'node:tls';
import { describe, expect, onTestFinished, test } from 'vitest';
import { startGateway } from '../../server/split.js';
import { subgraphDefinitions } from '../../server/subgraphs.js';
import { createLogger } from '../../platform/logging.js';
import { Settings } from '../../platform/settings.js';
import { freePort } from '../../scripts/mariadb.js';
import { caCertificate, enrolCaClient, enrolNode, httpsClient, revokeNode } from '../support/nodes.js';
import { ADMIN_TOKEN, type TestServer, useServer } from '../support/server.js';
import { CA, DAY, fetchList, moveClock, ownServer } from './ca.js';
import { certify } from './puppet-ca-folder.js';

const server = useServer({ flags: { serverNames: 'Puppet.example.com,10.1.2.3' } });

function agentFor(options: AgentOptions) {
  const agent = new Agent(options);
  onTestFinished(() => agent.destroy());
  return agent;
}

async function call(agent: Agent, path: string) {
  const request = get(`${server.doors.puppetUrl}${CA}/${path}`, { agent });
  const [response] = await once(request, 'response');
  const resumed = (response.socket as TLSSocket).isSessionReused();
  await once(response.resume(), 'end');
  return { status: response.statusCode, sameConnection: request.reusedSocket, resumed };
}

async function presentedBy({ doors }: TestServer) {
  const socket = connect({
    host: '127.0.0.1',
    port: Number(new URL(doors.puppetUrl).port),
    rejectUnauthorized: false,
  });
  await once(socket, 'secureConnect');
  const { raw } = socket.getPeerCertificate();
  socket.destroy();
  return new X509Certificate(raw);
}

describe('the HTTPS ports', () => {
  test.for(['puppetUrl', 'inventoryUrl'] as const)(
    '%s serves every path without a client certificate',
    async (door) => {
      const client = await httpsClient(server, { door, token: ADMIN_TOKEN });
      expect(await client.query('{ viewer { login } }')).toEqual({ viewer: { login: 'admin' } });
      expect((await client.request('/healthz')).status).toBe(200);
    },
  );

  test('the certificate covers our names, and cannot act as a client', async () => {
    const certificate = await presentedBy(server);
    const hosts = ['localhost', 'puppet', hostname().toLowerCase(), 'puppet.example.com'];
    expect(hosts.map((host) => certificate.checkHost(host))).toEqual(hosts);
    const addresses = ['127.0.0.1', '::1', '10.1.2.3'];
    expect(addresses.map((address) => certificate.checkIP(address))).toEqual(addresses);
    expect(certificate.keyUsage).toEqual(['1.3.6.1.5.5.7.3.1']);
  });

  test('a bad --server-names stops the start', async () => {
    await expect(ownServer({ serverNames: 'https://x' }, 'single')).rejects.toThrow(
      '--server-names must list',
    );
  });

  test('a gateway gives up on a CA that never comes', async () => {
    const nowhere = `http://127.0.0.1:${await freePort()}`;
    const subgraphUrls = subgraphDefinitions.map(({ name }) => `${name}=${nowhere}`).join(',');
    const settings = new Settings(
      { ...server.flags, subgraphUrls, caWaitMs: 100 },
      { FLEETGRAPH_MASTER_KEY: 'ab'.repeat(32) },
    );
    await expect(startGateway(settings, createLogger('silent'))).rejects.toThrow(
      'Cannot get a certificate for the HTTPS ports: The certificates service is unavailable.',
    );
  });
});

describe('client certificates', () => {
  test('a revocation holds from the next request, on an open connection and a resumed session', async () => {
    const { tls } = await enrolCaClient(server, 'open.test');
    const [kept, resuming] = [agentFor({ ...tls, keepAlive: true }), agentFor(tls)];
    const path = 'certificate_status/open.test';
    await call(kept, path);
    await call(resuming, path);
    expect(await call(kept, path)).toMatchObject({ status: 200, sameConnection: true });
    expect(await call(resuming, path)).toMatchObject({ status: 200, resumed: true });
    await revokeNode(server, 'open.test');
    expect(await call(kept, path)).toMatchObject({ status: 403, sameConnection: true });
    expect(await call(resuming, 'certificate/ca')).toMatchObject({ status: 403, resumed: true });
  });

  test.for(['TLSv1.2', 'TLSv1.3'] as const)(
    'a resumed %s session is who it was before',
    async (maxVersion) => {
      const ca = await caCertificate(server);
      // As after a CA was made anew on the same host.
      const namesake = await certify(new X509Certificate(ca).subject.slice('CN='.length), 1, undefined, true);
      const { cert, key } = await certify('stale.test', 2, namesake);
      const { tls } = await enrolCaClient(server, `chained-${maxVersion.at(-1)}.test`);
      for (const [identity, path, status] of [
        [{}, 'certificate/ca', 200],
        [{}, 'certificate_statuses/any', 403],
        [{ cert, key }, 'certificate/ca', 403],
        [{ ...tls, cert: tls.cert + ca }, 'certificate_statuses/any', 200],
      ] as const) {
        const agent = agentFor({ ca, maxVersion, ...identity });
        expect([await call(agent, path), await call(agent, path)]).toMatchObject([
          { status, resumed: false },
          { status, resumed: true },
        ]);
      }
    },
  );

  test('the check costs one statement a request', async () => {
    const agent = agentFor({ ...(await enrolCaClient(server, 'cheap.test')).tls, keepAlive: true });
    await call(agent, 'certificate_status/cheap.test');
    const statements = await server.statementsOf(() => call(agent, 'certificate_status/cheap.test'));
    expect(statements.filter((text) => text.includes('certificate'))).toHaveLength(2);
  });

  test('one that expires on an open connection is refused', async () => {
    const agent = agentFor({
      ...(await enrolNode(server, 'brief.test', { ttlSeconds: 600 })).tls,
      keepAlive: true,
    });
    expect((await call(agent, 'certificate/ca')).status).toBe(200);
    moveClock(Date.now() + 601_000);
    expect(await call(agent, 'certificate/ca')).toMatchObject({ status: 403, sameConnection: true });
  });

  test('one from another CA is refused, unless a token comes with it', async () => {
    const foreign = await certify('foreign.test', 2, await certify('Other CA', 1, undefined, true));
    const refusal = await (await httpsClient(server, foreign)).execute('{ viewer { login } }');
    expect(refusal.errors![0].extensions).toEqual({ code: 'UNAUTHENTICATED', reason: 'BAD_CERTIFICATE' });
    const withToken = await httpsClient(server, { ...foreign, token: ADMIN_TOKEN });
    expect(await withToken.query('{ viewer { login } }')).toEqual({ viewer: { login: 'admin' } });
  });
});

test('the CA outlives a restart, and renews its list and our certificate in time', async () => {
  const quiet = await ownServer();
  const [kept, revoked] = [await enrolNode(quiet, 'kept.test'), await enrolNode(quiet, 'revoked.test')];
  await revokeNode(quiet, 'revoked.test');
  const [authority, list] = [await caCertificate(quiet), await fetchList(quiet)];
  await quiet.restart();
  expect([await caCertificate(quiet), (await fetchList(quiet)).text]).toEqual([authority, list.text]);
  expect((await kept.request(`${CA}/certificate/ca`)).status).toBe(200);
  expect((await revoked.request(`${CA}/certificate/ca`)).status).toBe(403);

  const first = await presentedBy(quiet);
  expect((await presentedBy(quiet)).serialNumber).toBe(first.serialNumber);
  moveClock(Date.parse(first.validTo) - 29 * DAY);
  expect(Date.parse((await presentedBy(quiet)).validTo)).toBe(Date.now() + 90 * DAY);

  const headers = { 'if-modified-since': new Date().toUTCString() };
  moveClock(list.list.nextUpdate!.getTime() - DAY);
  expect((await quiet.anonymous.request(`${CA}/certificate_revocation_list/ca`, { headers })).status).toBe(
    200,
  );
  const renewed = await fetchList(quiet);
  expect([renewed.number, renewed.serials]).toEqual([list.number + 1, list.serials]);
  expect(renewed.list.nextUpdate!.getTime()).toBe(Date.now() + 5 * 365 * DAY);

  const warnings = async () => {
    await quiet.subgraph('certificates').runJob('warn-of-ca-expiry');
    return quiet.logs.filter(({ msg }) => msg.endsWith('expires soon')).map(({ msg }) => msg);
  };
  expect(await warnings()).toEqual([]);
  moveClock(Date.parse(new X509Certificate(authority).validTo) - 30 * DAY);
  expect(await warnings()).toEqual(["a CA's certificate expires soon"]);
});
