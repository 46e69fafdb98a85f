import { once } from 'node:events';
import { type RequestListener, createServer } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import { type Socket, connect } from 'node:net';
import { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { connect as connectTls } from 'node:tls';
import { describe, expect, onTestFinished, test } from 'vitest';
import { createApp } from '../../platform/http/app.js';
import { listen } from '../../platform/http/listener.js';
import { createLogger } from '../../platform/logging.js';
import { Settings } from '../../platform/settings.js';
import { certify } from '../ca/puppet-ca-folder.js';
import { useServer } from '../support/server.js';

const get = (path: string, more = '') => `GET ${path} HTTP/1.1\r\nHost: a\r\n${more}\r\n`;
const post = (json: object, more = '') => {
  const body = JSON.stringify(json);
  return `POST /graphql HTTP/1.1\r\nHost: a\r\nContent-Type: application/json\r\nContent-Length: ${body.length}\r\n${more}\r\n${body}`;
};
const BROKEN_CHUNK =
  'POST /graphql HTTP/1.1\r\nHost: a\r\nContent-Type: application/json\r\nTransfer-Encoding: chunked\r\n\r\nzz\r\n';
const CLOSE = 'Connection: close\r\n';

async function open(url: string) {
  const { protocol, port } = new URL(url);
  const place = { host: '127.0.0.1', port: Number(port), rejectUnauthorized: false };
  const socket = protocol === 'https:' ? connectTls(place) : connect(place);
  onTestFinished(() => void socket.destroy());
  await once(socket, protocol === 'https:' ? 'secureConnect' : 'connect');
  return socket.on('error', () => {});
}

/** All that arrives until the connection ends, however it ends. */
function rest(socket: Socket) {
  let text = '';
  if (socket.closed) return Promise.resolve(text);
  socket.on('data', (piece) => (text += piece.toString('latin1'))).resume();
  return new Promise<string>((resolve) => socket.on('close', () => resolve(text)));
}

const statusesIn = (text: string) =>
  [...text.matchAll(/HTTP\/1\.1 (\d{3}) /g)].map(([, code]) => Number(code));
const cutsIn = (logs: any[]) => logs.filter(({ msg }) => msg === 'closed a connection');

describe('a running server', () => {
  const server = useServer({ flags: { headerTimeout: 2 } });
  const large = post({ query: `{ ${'a'.repeat(160_000)}: __typename }` });
  const withBody = (more = '') => post({ query: '{ __typename }', padding: 'x'.repeat(60_000) }, more);

  test.for(['url', 'puppetUrl'] as const)(
    'on %s, answers a 60 kB request that comes while large answers have not drained',
    async (port) => {
      const socket = (await open(server.doors[port])).pause();
      const answered = () => server.logs.filter(({ msg }) => msg === 'request').length;
      // More than the kernel's buffers hold. The server stops answering once they are full.
      socket.write(large.repeat(80));
      for (let before = -1; answered() !== before; await sleep(300)) before = answered();
      socket.write(withBody().repeat(3) + withBody(CLOSE));
      expect(statusesIn(await rest(socket))).toEqual(Array(84).fill(200));
    },
  );

  test('answers a request with an Upgrade header, and the next one', async () => {
    const socket = await open(server.doors.puppetUrl);
    const text = rest(socket);
    socket.write(withBody('Connection: Upgrade\r\nUpgrade: h2c\r\n'));
    await once(socket, 'data');
    socket.write(withBody(CLOSE));
    expect(statusesIn(await text)).toEqual([200, 200]);
  });

  test.for([
    ['url', 'nonsense\r\n\r\n', [400], 'not valid HTTP/1.1'],
    ['url', `${post({ query: '{ __typename }' })}nonsense\r\n\r\n`, [200, 400], 'not valid HTTP/1.1'],
    ['url', `${post({ query: '{ __typename }' })}${BROKEN_CHUNK}`, [200, 400], 'not valid HTTP/1.1'],
    ['puppetUrl', get('/', `Padding: ${'x'.repeat(66_000)}\r\n`), [431], 'larger than the limit'],
    ['url', 'GET / HTTP/1.1\r\n', [408], 'took too long'],
    ['url', 'CONNECT localhost:1 HTTP/1.1\r\nHost: a\r\n\r\n', [501], 'not a proxy'],
  ] as const)(
    'case %#: tells the client and the log why it hangs up',
    async ([port, sent, statuses, words]) => {
      server.logs.length = 0;
      const socket = await open(server.doors[port]);
      socket.write(sent);
      const text = await rest(socket);
      expect(statusesIn(text)).toEqual(statuses);
      expect(text).toContain(words);
      expect(cutsIn(server.logs)).toMatchObject([
        {
          level: 'warn',
          cause: expect.stringContaining(words),
          address: '127.0.0.1',
          port: Number(new URL(server.doors[port]).port),
        },
      ]);
    },
  );

  test('logs plain HTTP on an HTTPS port, but not a client that only leaves', async () => {
    server.logs.length = 0;
    const plain = server.doors.puppetUrl.replace('https', 'http');
    for (const url of [plain, server.url]) await rest((await open(url)).end());
    const socket = await open(plain);
    socket.write(get('/'));
    await rest(socket);
    await expect
      .poll(() => cutsIn(server.logs))
      .toMatchObject([{ cause: expect.stringContaining('plain HTTP'), address: '127.0.0.1' }]);
  });
});

describe.for(['http', 'https'])('a port that speaks %s', (protocol) => {
  async function serve(handler: RequestListener, logs: any[] = []) {
    const { cert, key } = await certify('localhost', 1);
    const server = protocol === 'http' ? createServer(handler) : createTlsServer({ cert, key }, handler);
    const logger = createLogger('info', { write: (line) => logs.push(JSON.parse(line)) });
    const listener = await listen(server, { host: '127.0.0.1', port: 0, flag: '--port' }, logger);
    onTestFinished(() => (server.listening ? listener.close(0) : undefined));
    const cuts = () => cutsIn(logs).map(({ level, cause }) => `${level} ${cause}`);
    return { server, listener, cuts, open: () => open(`${protocol}://127.0.0.1:${listener.port}`) };
  }

  test('logs a connection that stayed idle, and one that fell silent', async () => {
    const port = await serve((request, response) => request.url === '/quick' && response.end());
    const sockets = [await port.open(), await port.open()];
    port.server.keepAliveTimeout = 1;
    port.server.on('request', ({ socket }) => socket.setTimeout(100));
    sockets[0]!.write(get('/quick'));
    sockets[1]!.write(get('/never'));
    await Promise.all(sockets.map(rest));
    expect(port.cuts().toSorted()).toEqual([
      expect.stringMatching(/^info It was idle for/),
      'warn It was silent during a request for 0.1 seconds.',
    ]);
  });

  test('answers a request that came in time, while it was too busy to notice', async () => {
    let accepted!: Socket;
    const port = await serve((request, response) => {
      accepted = request.socket;
      response.end();
    });
    const socket = await port.open();
    const text = rest(socket);
    socket.write(get('/'));
    await once(socket, 'data');
    await new Promise(setImmediate);
    accepted.setTimeout(20);
    socket.write(get('/', CLOSE));
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 100);
    expect(statusesIn(await text)).toEqual([200, 200]);
  });

  test('when it stops, finishes an answer that has not drained, and answers a request on its way', async () => {
    const size = 16 * 1024 * 1024;
    const port = await serve(({ url }, response) => response.end(Buffer.alloc(url === '/large' ? size : 0)));
    const [slow, busy, idle] = [await port.open(), await port.open(), await port.open()];
    slow.pause().write(get('/large'));
    await once(port.server, 'request');
    const busyText = rest(busy);
    busy.write(get('/'));
    await once(busy, 'data');
    busy.write(get('/'));
    const closed = port.listener.close(20_000);
    expect(await rest(idle)).toBe('');
    expect(await busyText).toMatch(/^HTTP\/1.1 200 .*HTTP\/1.1 200 .*Connection: close/s);
    expect((await rest(slow)).length).toBeGreaterThan(size);
    await closed;
    expect(new Set(port.cuts())).toEqual(new Set(['info The server is stopping.']));
  });

  test('logs a request that outlasts the grace period', async () => {
    const port = await serve(() => {});
    (await port.open()).write(get('/'));
    await once(port.server, 'request');
    await port.listener.close(50);
    expect(port.cuts()).toEqual([expect.stringMatching(/^warn .* outlasted the 0.05 seconds/)]);
  });

  test('logs why a download broke off', async () => {
    const logs: any[] = [];
    const app = createApp(
      new Settings({}),
      createLogger('info', { write: (line) => logs.push(JSON.parse(line)) }),
    );
    const body = new Readable({ read() {} });
    body.push('the start');
    await app.get('/', () => body).ready();
    const socket = await (await serve((request, response) => app.routing(request, response), logs)).open();
    const text = rest(socket);
    socket.write(get('/', 'X-Request-Id: seven\r\n'));
    await once(socket, 'data');
    body.destroy(new Error('The disk is gone.'));
    expect(await text).toMatch(/the start\r\n$/);
    expect(cutsIn(logs)).toMatchObject([{ requestId: 'seven', err: { message: 'The disk is gone.' } }]);
  });
});
