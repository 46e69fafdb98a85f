import { once } from 'node:events';
import type { OutgoingHttpHeaders } from 'node:http';
import type { FastifyReply } from 'fastify';
import type { Ending, Formatter } from './formats.js';
import type { Row } from './model.js';

const CHUNK_LENGTH = 64 * 1024;
const QUIET_MS = 5000;

/** Sends rows as fast as the client takes them. The start is held back, so that an early failure gets a true status. */
export class ReportResponse {
  private readonly closed = new AbortController();
  private pending: string;
  private flushedAt = performance.now();

  constructor(
    private readonly reply: FastifyReply,
    private readonly formatter: Formatter,
    private readonly headers: OutgoingHttpHeaders,
  ) {
    this.pending = formatter.start();
    reply.raw.once('close', () => this.closed.abort());
  }

  get started(): boolean {
    return this.reply.raw.headersSent;
  }

  /** Asks the socket, which knows before the response does: a stopping server closes its database in between. */
  get abandoned(): boolean {
    return this.reply.request.raw.socket.destroyed;
  }

  async add(row: Row): Promise<void> {
    this.pending += this.formatter.row(row);
    if (this.pending.length >= CHUNK_LENGTH) await this.flush();
  }

  /** Throws once the client has left. */
  async keepAlive(): Promise<void> {
    if (this.abandoned) throw new Error('The client has left.');
    if (performance.now() - this.flushedAt < QUIET_MS) return;
    this.pending += this.formatter.idle();
    await this.flush();
  }

  /** A failure is said in the body, and the closing chunk is withheld, which every HTTP client reports as an error. */
  end(ending: Ending): void {
    const { raw } = this.reply;
    const text = this.pending + this.formatter.end(ending);
    // A length shows a short report whole even through a proxy that speaks HTTP/1.0.
    if (!this.started) this.begin({ 'content-length': Buffer.byteLength(text) });
    if (typeof ending === 'string') raw.end(text);
    else raw.write(text, () => raw.socket?.end());
  }

  private begin(more: OutgoingHttpHeaders = {}): void {
    const common = this.reply.hijack().getHeaders() as OutgoingHttpHeaders;
    this.reply.raw.writeHead(200, {
      ...common,
      'content-type': this.formatter.contentType,
      ...this.headers,
      ...more,
    });
  }

  private async flush(): Promise<void> {
    const { raw } = this.reply;
    if (this.abandoned) return;
    if (!this.started) this.begin();
    const accepted = raw.write(this.pending);
    this.pending = '';
    if (!accepted) await once(raw, 'drain', { signal: this.closed.signal });
    this.flushedAt = performance.now();
  }
}
