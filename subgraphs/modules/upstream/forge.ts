import { createHash } from 'node:crypto';
import { unescape } from 'node:querystring';
import { type Dispatcher, type Response, fetch } from 'undici';
import type { z } from 'zod';
import { type ErrorDetails, type PublicError, unavailable } from '../../../platform/errors.js';
import { parseJson } from '../../../platform/text.js';
import { MIB } from '../../../platform/units.js';
import { type UpstreamModule, type UpstreamRelease, moduleAnswer, releasesAnswer } from './answers.js';
import { causeOf, connectionsTo } from './connections.js';

const MAX_ANSWER_BYTES = 32 * MIB;
const MAX_PAGES = 100;
/** A whole answer may take this many times the wait for a silent server, so a trickle ends too. */
const WHOLE_ANSWER_FACTOR = 20;
const UNUSED_FIELDS = 'readme,changelog,license,reference,tasks,plans,releases,current_release';
const DEFAULT_PAUSE_MS = 10_000;
const MAX_PAUSE_MS = 3_600_000;

/** How long a Forge asks to be left alone. `Retry-After` holds seconds or a date. */
function pauseAskedBy({ status, headers }: Response): number {
  if (status !== 429 && status !== 503) return 0;
  const asked = headers.get('retry-after') ?? '';
  const pause = /^\d+$/.test(asked) ? Number(asked) * 1000 : Date.parse(asked) - Date.now();
  if (Number.isNaN(pause)) return status === 429 ? DEFAULT_PAUSE_MS : 0;
  return Math.min(pause, MAX_PAUSE_MS);
}

/** A client of another Forge. It builds every address itself, and follows none that an answer's body gives. */
export class UpstreamForge {
  /** Stands for the address wherever that would be stored, since its path may hold a secret. */
  readonly id: string;
  private readonly base: string;
  private readonly headers: Record<string, string> = { 'user-agent': 'fleetgraph' };
  private readonly agent: Dispatcher;
  private pausedUntil = 0;

  constructor(
    private readonly label: string,
    address: URL,
    token: string,
    private readonly timeoutMs: number,
  ) {
    const { origin, pathname, username, password } = address;
    // With a second /v3, every module would seem not to exist.
    this.base = origin + pathname.replace(/(\/v3)?\/?$/, '');
    this.id = createHash('sha256').update(this.base).digest('hex');
    // r10k and puppet take the token with its scheme, so it may be pasted that way.
    if (token.trim()) this.headers.authorization = `Bearer ${token.trim().replace(/^Bearer +/i, '')}`;
    else if (username || password)
      this.headers.authorization = `Basic ${Buffer.from(unescape(`${username}:${password}`)).toString('base64')}`;
    this.agent = connectionsTo(address, timeoutMs);
  }

  failure(what: string, details?: ErrorDetails): PublicError {
    return unavailable(`${this.label} ${what}.`, { reason: 'UPSTREAM', ...details });
  }

  /** Null if it has no such module. */
  async readModule(slug: string): Promise<UpstreamModule | null> {
    const module = await this.readJson(`/v3/modules/${slug}?exclude_fields=${UNUSED_FIELDS}`, moduleAnswer);
    if (!module) return null;
    const path = `/v3/releases?module=${slug}&sort_by=release_date&show_deleted=true&exclude_fields=${UNUSED_FIELDS}&limit=100`;
    const releases: (UpstreamRelease | null)[] = [];
    for (let page = 0; page < MAX_PAGES; page++) {
      const answer = await this.readJson(`${path}&offset=${releases.length}`, releasesAnswer);
      if (!answer) throw this.failure(`has no list of releases for ${slug}`);
      releases.push(...answer.results);
      if (!answer.pagination.next)
        return { ...module, releases: releases.filter((release) => release !== null) };
    }
    throw this.failure(`lists more than ${MAX_PAGES} pages of releases for ${slug}`);
  }

  /** Null if it has no such file. */
  openFile(releaseSlug: string): Promise<AsyncIterable<Buffer> | null> {
    return this.open(`/v3/files/${releaseSlug}.tar.gz`);
  }

  close(): Promise<void> {
    return this.agent.destroy();
  }

  private refuseWhilePaused(): void {
    const retryAfterSeconds = Math.ceil((this.pausedUntil - Date.now()) / 1000);
    if (retryAfterSeconds > 0)
      throw this.failure(`asks for a pause, of which ${retryAfterSeconds} s are left`, { retryAfterSeconds });
  }

  private async open(path: string): Promise<AsyncIterable<Buffer> | null> {
    this.refuseWhilePaused();
    const response = await fetch(this.base + path, {
      headers: this.headers,
      dispatcher: this.agent,
      signal: AbortSignal.timeout(this.timeoutMs * WHOLE_ANSWER_FACTOR),
    }).catch((error: unknown) => {
      const cause = causeOf(error);
      throw this.failure(`cannot be reached${cause ? ` (${cause})` : ''}`);
    });
    const { status, body } = response;
    if (status === 200 && body) return this.chunksOf(body);
    await body?.cancel().catch(() => undefined);
    if (status === 404 || status === 410) return null;
    const pause = pauseAskedBy(response);
    if (pause > 0) this.pausedUntil = Date.now() + pause;
    this.refuseWhilePaused();
    throw this.failure(`answered ${status}`);
  }

  private async *chunksOf(body: AsyncIterable<Uint8Array>): AsyncIterable<Buffer> {
    try {
      for await (const chunk of body) yield Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length);
    } catch {
      throw this.failure('stopped in the middle of an answer');
    }
  }

  private async readJson<Answer>(path: string, shape: z.ZodType<Answer>): Promise<Answer | null> {
    const body = await this.open(path);
    if (!body) return null;
    const pieces: Buffer[] = [];
    let size = 0;
    for await (const piece of body) {
      size += piece.length;
      if (size > MAX_ANSWER_BYTES) throw this.failure('sent too large an answer');
      pieces.push(piece);
    }
    try {
      return shape.parse(parseJson(Buffer.concat(pieces), 'The answer'));
    } catch {
      throw this.failure('did not answer as a Forge does');
    }
  }
}
