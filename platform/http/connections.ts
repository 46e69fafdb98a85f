import type { IncomingMessage, Server, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { Server as TlsServer } from 'node:tls';
import type { Logger } from '../logging.js';
import { cutConnection, rememberEnds } from './cuts.js';

/** A client that was answered this recently may have its next request on the way. */
const QUIET_MS = 100;

class Connection {
  /** The answer to the newest request, until both have been sent in full. */
  answer: ServerResponse | null = null;
  private restedAt = performance.now();
  private readBeforeRest = 0;

  constructor(readonly socket: Socket) {}

  /** Not even the start of a request has come since the last answer. */
  get idle(): boolean {
    return this.answer === null && this.socket.bytesRead === this.readBeforeRest;
  }

  get quiet(): boolean {
    return this.idle && performance.now() - this.restedAt >= QUIET_MS;
  }

  begin(request: IncomingMessage, answer: ServerResponse): void {
    this.answer = answer;
    const rest = (): void => {
      if (this.answer !== answer) return;
      this.answer = null;
      this.restedAt = performance.now();
      this.readBeforeRest = this.socket.bytesRead;
    };
    answer.on('close', () => (request.complete ? rest() : request.on('end', rest)));
  }
}

/**
 * One port's connections. Node's own idea of an idle one takes in an answer that is still being written, and a
 * request that has arrived but is not yet read.
 */
export class Connections {
  private readonly accepted = new Set<Socket>();
  /** Without those that are still in their TLS handshake. */
  private readonly established = new Map<Socket, Connection>();
  private stopping = false;

  constructor(
    server: Server,
    private readonly logger: Logger,
  ) {
    server.on('connection', (socket: Socket) => this.accept(socket));
    if (server instanceof TlsServer) {
      server.on('secureConnection', (socket: Socket) => {
        // When Node pauses its parser for an answer that has not drained, TLS still hands it the records that it has
        // read, and the request fails with HPE_PAUSED. With a listener they pass through the stream, which holds them.
        socket.on('data', () => undefined);
        this.establish(socket);
      });
    } else server.on('connection', (socket: Socket) => this.establish(socket));
    server.prependListener('request', (request, answer) => {
      if (this.stopping) answer.shouldKeepAlive = false;
      this.established.get(request.socket)?.begin(request, answer);
    });
    server.on('timeout', (socket: Socket) => this.cutIfSilent(socket));
  }

  answerOn(socket: Socket): ServerResponse | null {
    return this.established.get(socket)?.answer ?? null;
  }

  /** From now on each answer says that it is the connection's last, so that no client sends another request. */
  announceStop(): void {
    this.stopping = true;
    for (const { answer } of this.established.values()) if (answer) answer.shouldKeepAlive = false;
  }

  cutQuiet(): void {
    setImmediate(() => {
      for (const { quiet, socket } of this.established.values()) {
        if (quiet) cutConnection(this.logger, socket, { cause: 'The server is stopping.', routine: true });
      }
    });
  }

  cutAll(cause: string): void {
    for (const socket of this.accepted) cutConnection(this.logger, socket, { cause });
  }

  private accept(socket: Socket): void {
    rememberEnds(socket);
    this.accepted.add(socket);
    socket.once('close', () => this.accepted.delete(socket));
  }

  private establish(socket: Socket): void {
    this.established.set(socket, new Connection(socket));
    socket.once('close', () => this.established.delete(socket));
  }

  private cutIfSilent(socket: Socket): void {
    const { bytesRead } = socket;
    // After a busy spell, timers run before the bytes that arrived during it are read.
    setImmediate(() => {
      if (socket.bytesRead !== bytesRead) return;
      const routine = this.established.get(socket)?.idle;
      const state = routine ? 'was idle' : 'was silent during a request';
      cutConnection(this.logger, socket, {
        cause: `It ${state} for ${(socket.timeout ?? 0) / 1000} seconds.`,
        routine,
      });
    });
  }
}
