import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { sql } from '../../platform/database/sql.js';
import { packModule, uploadModule } from '../support/modules.js';
import { makeRequest } from '../support/nodes.js';
import { startProcess } from '../support/process.js';
import { mysqlServer, scratchDatabase, scratchFolder } from '../support/scratch.js';
import { ADMIN_TOKEN, startServer } from '../support/server.js';

// On SQLite each kill also ends the database engine, so there is more that can go wrong.
const KILLS = mysqlServer ? 5 : 8;
const PEM = { 'content-type': 'text/plain' };

test(`kill -9 during uploads and signing, ${KILLS} times, loses nothing acknowledged and shows nothing half made`, async () => {
  const scratch = await scratchDatabase();
  onTestFinished(() => scratch.drop());
  const env = { FLEETGRAPH_DATA: scratchFolder(), FLEETGRAPH_DATABASE: scratch.url };
  const files = { 'files/noise': randomBytes(600_000) };
  const sent = new Map<string, Buffer>();
  const published: string[] = [];
  const signed: string[] = [];

  for (let round = 0; round < KILLS; round++) {
    const server = await startProcess(['serve'], env);
    const before = { published: published.length, signed: signed.length };
    const publish = async (index: number) => {
      const version = `${round}.${index}.0`;
      sent.set(version, await packModule('acme-web', version, { files }));
      expect((await uploadModule(server.admin, sent.get(version)!)).status).toBe(201);
      published.push(version);
    };
    const sign = async (index: number) => {
      const name = `n${round}-${index}.test`;
      const body = (await makeRequest(name)).pem;
      await server.anonymous.request(`/puppet-ca/v1/certificate_request/${name}`, {
        method: 'PUT',
        body,
        headers: PEM,
      });
      const json = { desired_state: 'signed' };
      expect(
        (await server.admin.request(`/puppet-ca/v1/certificate_status/${name}`, { method: 'PUT', json }))
          .status,
      ).toBe(204);
      signed.push(name);
    };
    const untilKilled = async (write) => {
      for (let index = 0; index < 200; index++) await write(index);
    };
    const writers = Promise.allSettled([untilKilled(publish), untilKilled(sign)]);
    await expect
      .poll(() => published.length > before.published && signed.length > before.signed, {
        interval: 5,
        timeout: 30_000,
      })
      .toBe(true);
    // A different moment of the next write each round.
    await sleep((round * 100) / KILLS);
    await server.stop('SIGKILL');
    for (const outcome of await writers)
      expect(outcome).toMatchObject({
        reason: { code: expect.stringMatching(/^(UND_ERR_SOCKET|ECONN|EPIPE)/) },
      });
  }

  const { admin } = await startProcess(['serve'], env);
  const { module, certificates } = await admin.query(`{
    module(slug: "acme-web") { releaseCount releases(first: 1000) { items { version } } }
    certificates(first: 1000) { items { certname state serialNumber pem } }
  }`);
  const versions = module.releases.items.map(({ version }) => version);
  expect(versions).toEqual(expect.arrayContaining(published));
  expect(module.releaseCount).toBe(versions.length);
  for (const version of versions) {
    expect(
      (await admin.request(`/v3/files/acme-web-${version}.tar.gz`)).bytes.equals(sent.get(version)!),
    ).toBe(true);
  }
  const issued = certificates.items.filter(({ state }) => state === 'SIGNED');
  expect(issued.map(({ certname }) => certname)).toEqual(expect.arrayContaining(signed));
  expect(issued.filter(({ pem }) => !pem.includes('BEGIN CERTIFICATE-'))).toEqual([]);
  expect(new Set(issued.map(({ serialNumber }) => serialNumber)).size).toBe(issued.length);
}, 400_000);

test('a client that drops mid-upload leaves nothing behind', async () => {
  const server = await startServer();
  const chunks = () => server.subgraph('modules').services.database.countRows(sql`blob_chunks`, sql`1 = 1`);
  const openings = {
    '/graphql/upload/modules': ['application/octet-stream', ''],
    '/v3/releases': [
      'multipart/form-data; boundary=b',
      '--b\r\nContent-Disposition: form-data; name="file"; filename="m.tar.gz"\r\n\r\n',
    ],
    [`/v4/~admin/trusty/web/archive?hash=${'0'.repeat(96)}`]: ['application/zip', ''],
  };
  for (const [path, [type, opening]] of Object.entries(openings)) {
    const socket = connect(Number(new URL(server.url).port), '127.0.0.1');
    await once(socket, 'connect');
    const headers = `Host: x\r\nUser-Agent: x\r\nAuthorization: Bearer ${ADMIN_TOKEN}\r\nContent-Type: ${type}\r\nContent-Length: 9000000`;
    socket.write(`POST ${path} HTTP/1.1\r\n${headers}\r\n\r\n${opening}`);
    socket.write(randomBytes(2_000_000));
    await expect.poll(chunks, { timeout: 20_000 }).toBeGreaterThan(0);
    socket.destroy();
    await expect.poll(chunks, { timeout: 20_000 }).toBe(0);
  }
  expect((await uploadModule(server.admin, await packModule('acme-web', '1.0.0'))).status).toBe(201);
  expect(server.logs.filter(({ level }) => level === 'error')).toEqual([]);
});
