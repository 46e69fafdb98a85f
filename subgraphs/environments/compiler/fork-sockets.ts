// Node cannot be handed an open socket by Ruby, so each fork connects to one that is opened for it alone.
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { type Socket, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { messageOf, unavailable } from '../../../platform/errors.js';

// A socket's whole path has about 100 bytes.
const MAX_FOLDER_BYTES = 70;

export interface ForkListener {
  path: string;
  /** For requests and answers, and for what the fork prints. */
  sockets: Promise<[Socket, Socket]>;
  /** Leaves the two sockets open. */
  close(): void;
}

async function listenIn(parent: string): Promise<ForkListener> {
  if (Buffer.byteLength(parent) > MAX_FOLDER_BYTES) throw new Error(`${parent} is too long a path`);
  // Only this user may enter it.
  const folder = mkdtempSync(join(parent, 'fleetgraph-'));
  const path = join(folder, 'fork');
  const server = createServer();
  const sockets = new Promise<[Socket, Socket]>((resolve) => {
    let first: Socket | undefined;
    server.on('connection', (socket) => {
      // A fork that has ended is reported by its parent.
      socket.on('error', () => undefined);
      if (first) resolve([first, socket]);
      first ??= socket;
    });
  });
  const close = (): void => {
    server.close();
    rmSync(folder, { recursive: true, force: true });
  };
  try {
    await once(server.listen(path), 'listening');
    return { path, sockets, close };
  } catch (error) {
    close();
    throw error;
  }
}

export async function listenForFork(scratch: string): Promise<ForkListener> {
  const faults: string[] = [];
  for (const parent of [tmpdir(), scratch, '/tmp']) {
    try {
      return await listenIn(parent);
    } catch (error) {
      faults.push(messageOf(error));
    }
  }
  throw unavailable(`A compiler needs a folder for a socket: ${faults.join('; ')}. Name one in TMPDIR.`);
}
