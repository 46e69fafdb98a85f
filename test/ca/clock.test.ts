import { X509Certificate } from 'node:crypto';
import { expect, test, vi } from 'vitest';
import { caCertificate, enrolNode, httpsClient, revokeNode } from '../support/nodes.js';
import { CA, DAY, fetchList, moveClock, ownServer } from './ca.js';

test('--crl-days holds at once, and the list is renewed halfway through', async () => {
  const server = await ownServer();
  const long = await fetchList(server);
  await server.restart({ crlDays: 10 });
  const now = Math.floor(Date.now() / 1000) * 1000;
  const listOnDay = async (day: number) => {
    moveClock(now + day * DAY);
    const { list, number } = await fetchList(server);
    return [number - long.number, (list.nextUpdate!.getTime() - now) / DAY];
  };
  expect([await listOnDay(0), await listOnDay(4), await listOnDay(6)]).toEqual([
    [1, 10],
    [1, 10],
    [2, 16],
  ]);
  await server.subgraph('certificates').runJob('warn-of-ca-expiry');
  expect(server.logs.filter(({ msg }) => msg.endsWith('expires soon'))).toEqual([]);
});

test('what was signed while the clock was ahead is signed again, with no restart', async () => {
  moveClock(Date.now() + 3 * DAY);
  const server = await ownServer();
  const early = new X509Certificate(await caCertificate(server));
  const waiting = await enrolNode(server, 'waiting.test');
  await enrolNode(server, 'gone.test');
  await revokeNode(server, 'gone.test');
  const before = await fetchList(server);
  vi.useRealTimers();

  const node = await enrolNode(server, 'new.test');
  expect((await node.request(`${CA}/certificate/ca`)).status).toBe(200);
  const cert = (await server.anonymous.request(`${CA}/certificate/waiting.test`)).text;
  expect(new X509Certificate(cert).validTo).toBe(new X509Certificate(waiting.tls.cert!).validTo);
  const backdated = await httpsClient(server, { cert, key: waiting.tls.key });
  expect((await backdated.request(`${CA}/certificate/waiting.test`)).text).toBe(cert);
  const root = new X509Certificate(await caCertificate(server));
  expect([root.validTo, root.subject, root.ca, root.verify(early.publicKey)]).toEqual([
    early.validTo,
    early.subject,
    true,
    true,
  ]);
  const { list, number, serials } = await fetchList(server);
  expect([number, serials]).toEqual([before.number + 1, before.serials]);
  expect(list.thisUpdate.getTime()).toBeLessThan(Date.now());
  expect(list.entries[0].revocationDate.getTime()).toBeLessThanOrEqual(Date.now());
});

test('a CA that was there before the clock jumped stays as it is', async () => {
  const server = await ownServer();
  const authority = await caCertificate(server);
  moveClock(Date.now() + 3 * DAY);
  await server.restart();
  vi.useRealTimers();
  const node = await enrolNode(server, 'new.test');
  expect((await node.request(`${CA}/certificate/ca`)).text).toBe(authority);
});
