import type { Socket } from 'node:net';
import type { Logger } from '../logging.js';

export interface Cut {
  /** One sentence, with none of the client's own words. */
  cause: string;
  /** Set where no request or answer is lost. */
  routine?: boolean;
  requestId?: string;
  err?: unknown;
}

const ends = new WeakMap<Socket, { address?: string; port?: number }>();

/** A socket that has failed can no longer tell whose it was. */
export function rememberEnds(tcpSocket: Socket): void {
  ends.set(tcpSocket, { address: tcpSocket.remoteAddress, port: tcpSocket.localPort });
}

function tcpSocketOf(socket: Socket): Socket {
  return (Reflect.get(socket, '_parent') as Socket | null) ?? socket;
}

/** Every connection that we end of our own accord goes through here, so the log always says why. */
export function logCut(logger: Logger, socket: Socket, { routine, ...details }: Cut): void {
  logger[routine ? 'info' : 'warn']({ ...ends.get(tcpSocketOf(socket)), ...details }, 'closed a connection');
}

export function cutConnection(logger: Logger, socket: Socket, cut: Cut): void {
  if (socket.destroyed) return;
  logCut(logger, socket, cut);
  socket.destroy();
}
