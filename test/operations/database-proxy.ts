import { once } from 'node:events';
import { type AddressInfo, type Socket, connect, createServer } from 'node:net';
import { onTestFinished } from 'vitest';
import { scratchDatabase } from '../support/scratch.js';

const QUIT = Buffer.from([1, 0, 0, 0, 1]);

/** A new database on the server under test, behind a loopback proxy that can lose what it carries. */
export async function databaseBehindProxy() {
  const scratch = await scratchDatabase();
  const direct = new URL(scratch.url!);
  const links = new Set<{ client: Socket; server: Socket; silent: boolean; hungUp: boolean }>();
  let frozen = false;
  const proxy = createServer({ allowHalfOpen: true, noDelay: true }, (client) => {
    const server = connect({ port: Number(direct.port || 3306), host: direct.hostname, noDelay: true });
    const link = { client, server, silent: frozen, hungUp: false };
    links.add(link);
    client.on('data', (bytes) => {
      link.hungUp ||= bytes.equals(QUIT);
      server.write(bytes);
    });
    server.on('data', (bytes) => link.silent || client.write(bytes));
    // Across a silent link, neither side learns that the other has gone.
    const hangUp = () => {
      link.hungUp = true;
      if (!link.silent) server.end();
    };
    client.on('end', hangUp).on('error', hangUp);
    server.on('close', () => link.silent || (links.delete(link) && client.destroy())).on('error', () => {});
  });
  await once(proxy.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(async () => {
    for (const { client, server } of links) [client, server].forEach((socket) => socket.destroy());
    proxy.close();
    await scratch.drop();
  });
  const url = new URL(direct);
  url.host = `127.0.0.1:${(proxy.address() as AddressInfo).port}`;
  /** Drops the replies on the connections that are open now. New ones work. */
  const silence = () => links.forEach((link) => (link.silent = true));
  return {
    url: url.href,
    directUrl: direct.href,
    silence,
    freeze: () => ((frozen = true), silence()),
    thaw: () => void (frozen = false),
    /** How many silent connections the product has yet to close. */
    silentAndOpen: () => [...links].filter(({ silent, hungUp }) => silent && !hungUp).length,
  };
}
