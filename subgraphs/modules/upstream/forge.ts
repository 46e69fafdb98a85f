import { unescape } from 'node:querystring';
import { Agent, fetch } from 'undici';
import type { z } from 'zod';
import { type PublicError, systemCode, unavailable } from '../../../platform/errors.js';
import type { Settings } from '../../../platform/settings.js';
import { parseJson } from '../../../platform/text.js';
import { MIB } from '../../../platform/units.js';
import { moduleSettings } from '../settings.js';
import { type UpstreamModule, type UpstreamRelease, moduleAnswer, releasesAnswer } from './answers.js';

const MAX_CONNECTIONS = 8;
const MAX_ANSWER_BYTES = 32 * MIB;
const MAX_PAGES = 100;
/** A whole answer may take this many times the wait for a silent server, so a trickle ends too. */
const WHOLE_ANSWER_FACTOR = 20;
const UNUSED_FIELDS = 'readme,changelog,license,reference,tasks,plans,releases,current_release';

/** The address is left out, since it may hold a secret. */
export function upstreamFailure(what: string): PublicError {
  return unavailable(`The upstream Forge ${what}.`, { reason: 'UPSTREAM' });
}

/** A client of another Forge. It builds every address itself, and follows none that an answer's body gives. */
export class UpstreamForge {
  private readonly base: string;
  private readonly headers: Record<string, string> = { 'user-agent': 'fleetgraph' };
  private readonly agent: Agent;
  private readonly running = new Map<string, Promise<void>>();

  private constructor(
    address: string,
    token: string | null,
    private readonly timeoutMs: number,
  ) {
    const { origin, pathname, username, password } = new URL(address);
    // With a second /v3, every module would seem not to exist.
    this.base = origin + pathname.replace(/(\/v3)?\/?$/, '');
    // r10k and puppet take the token with its scheme, so it may be pasted that way.
    if (token) this.headers.authorization = `Bearer ${token.trim().replace(/^Bearer +/i, '')}`;
    else if (username || password)
      this.headers.authorization = `Basic ${Buffer.from(unescape(`${username}:${password}`)).toString('base64')}`;
    this.agent = new Agent({
      connections: MAX_CONNECTIONS,
      connectTimeout: timeoutMs,
      headersTimeout: timeoutMs,
      bodyTimeout: timeoutMs,
    });
  }

  static from(settings: Settings): UpstreamForge | null {
    const { forgeUpstream, forgeUpstreamTimeout } = settings.of(moduleSettings);
    if (forgeUpstream === null) return null;
    return new UpstreamForge(
      forgeUpstream,
      settings.secret('forgeUpstreamToken'),
      forgeUpstreamTimeout * 1000,
    );
  }

  /** Callers who want the same thing at the same time share one run of `work`. */
  once(key: string, work: () => Promise<void>): Promise<void> {
    const run = this.running.get(key) ?? work().finally(() => this.running.delete(key));
    this.running.set(key, run);
    return run;
  }

  /** Null if it has no such module. */
  async readModule(slug: string): Promise<UpstreamModule | null> {
    const module = await this.readJson(`/v3/modules/${slug}?exclude_fields=${UNUSED_FIELDS}`, moduleAnswer);
    if (!module) return null;
    const path = `/v3/releases?module=${slug}&sort_by=release_date&show_deleted=true&exclude_fields=${UNUSED_FIELDS}&limit=100`;
    const releases: (UpstreamRelease | null)[] = [];
    for (let page = 0; page < MAX_PAGES; page++) {
      const answer = await this.readJson(`${path}&offset=${releases.length}`, releasesAnswer);
      if (!answer) throw upstreamFailure(`has no list of releases for ${slug}`);
      releases.push(...answer.results);
      if (!answer.pagination.next)
        return { ...module, releases: releases.filter((release) => release !== null) };
    }
    throw upstreamFailure(`lists more than ${MAX_PAGES} pages of releases for ${slug}`);
  }

  /** Null if it has no such file. */
  openFile(releaseSlug: string): Promise<AsyncIterable<Buffer> | null> {
    return this.open(`/v3/files/${releaseSlug}.tar.gz`);
  }

  async close(): Promise<void> {
    await this.agent.destroy();
    await Promise.allSettled(this.running.values());
  }

  private async open(path: string): Promise<AsyncIterable<Buffer> | null> {
    const { status, body } = await fetch(this.base + path, {
      headers: this.headers,
      dispatcher: this.agent,
      signal: AbortSignal.timeout(this.timeoutMs * WHOLE_ANSWER_FACTOR),
    }).catch((error: unknown) => {
      const code = systemCode(error instanceof Error && error.cause);
      throw upstreamFailure(`cannot be reached${code ? ` (${code})` : ''}`);
    });
    if (status === 200 && body) return chunksOf(body);
    await body?.cancel().catch(() => undefined);
    if (status === 404 || status === 410) return null;
    throw upstreamFailure(`answered ${status}`);
  }

  private async readJson<Answer>(path: string, shape: z.ZodType<Answer>): Promise<Answer | null> {
    const body = await this.open(path);
    if (!body) return null;
    const pieces: Buffer[] = [];
    let size = 0;
    for await (const piece of body) {
      size += piece.length;
      if (size > MAX_ANSWER_BYTES) throw upstreamFailure('sent too large an answer');
      pieces.push(piece);
    }
    try {
      return shape.parse(parseJson(Buffer.concat(pieces), 'The answer'));
    } catch {
      throw upstreamFailure('did not answer as a Forge does');
    }
  }
}

async function* chunksOf(body: AsyncIterable<Uint8Array>): AsyncIterable<Buffer> {
  try {
    for await (const chunk of body) yield Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length);
  } catch {
    throw upstreamFailure('stopped in the middle of an answer');
  }
}
