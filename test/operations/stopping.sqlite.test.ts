import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { connect } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { freePort } from '../../scripts/mariadb.js';
import { subgraphDefinitions } from '../../server/subgraphs.js';
import { TestClient } from '../support/client.js';
import { PATIENT, startProcess } from '../support/process.js';
import { CLI } from '../support/programs.js';
import { scratchFolder } from '../support/scratch.js';

test('SIGTERM ends a server that something unforeseen keeps alive', async () => {
  const NODE_OPTIONS = '--import=data:text/javascript,setInterval(()=>{},1000)';
  const server = await startProcess(['serve', '--data', scratchFolder()], { ...PATIENT, NODE_OPTIONS });
  const socket = connect(Number(new URL(server.url).port), '127.0.0.1').on('error', () => {});
  socket.write(
    'POST /graphql HTTP/1.1\r\nHost: x\r\nExpect: 100-continue\r\nContent-Type: application/json\r\nContent-Length: 9\r\n\r\n',
  );
  await once(socket, 'data');
  expect(await server.stop('SIGTERM')).toBe(0);
});

test('SIGTERM ends a server whose start hangs', async () => {
  const [port, nobody] = [await freePort(), await freePort()];
  const urls = subgraphDefinitions.map(({ name }) => `${name}=http://127.0.0.1:${nobody}`).join();
  const child = spawn(process.execPath, [CLI, 'gateway', '--port', `${port}`, '--subgraph-urls', urls], {
    env: {
      ...PATIENT,
      FLEETGRAPH_MASTER_KEY: 'ab'.repeat(32),
      FLEETGRAPH_CA_WAIT_MS: '600000',
      HOME: scratchFolder(),
    },
    stdio: 'ignore',
  });
  onTestFinished(() => void child.kill('SIGKILL'));
  const readiness = async () =>
    (await new TestClient(() => `http://127.0.0.1:${port}`).request('/readyz')).text;
  await expect.poll(readiness, { timeout: 60_000 }).toBe('{"status":"starting"}');
  child.kill('SIGTERM');
  expect(await once(child, 'exit')).toEqual([1, null]);
});
