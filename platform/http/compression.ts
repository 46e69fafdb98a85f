import { hash } from 'node:crypto';
import { promisify } from 'node:util';
import { constants, gzip } from 'node:zlib';
import type { FastifyInstance, FastifyReply } from 'fastify';
import { LRUCache } from 'lru-cache';
import { MIB } from '../units.js';

// Less than this goes in one packet anyway.
const LEAST_BYTES = 1400;
const KEPT_BYTES = 16 * MIB;
// Below this, compressing again costs little more than looking it up.
const LEAST_KEPT_BYTES = 32 * 1024;
// Above this, the quickest level serves, so that one answer does not hold a thread for long.
const LARGE_BYTES = 4 * MIB;

const TEXT_TYPE = /^text\/|^[^;]*[/+](json|xml|javascript|yaml)(;|$)/;

/** The client names gzip, or else `*`, with a weight above 0. */
function acceptsGzip(header = ''): boolean {
  const codings = header.toLowerCase().replaceAll(/\s/g, '').split(',');
  const named = (name: RegExp): string | undefined => codings.find((coding) => name.test(coding));
  const chosen = named(/^(x-)?gzip(;|$)/) ?? named(/^\*(;|$)/);
  return chosen !== undefined && !/;q=0(\.0*)?$/.test(chosen);
}

/** Stored files are sent as they are, since clients check their sizes, ranges and hashes. */
function isCompressible(reply: FastifyReply): boolean {
  return (
    TEXT_TYPE.test(String(reply.getHeader('content-type'))) &&
    !['content-encoding', 'content-range', 'accept-ranges'].some((name) => reply.hasHeader(name))
  );
}

/** Gzips whole text answers on the thread pool, for clients that ask. Streams pass as they are. */
export function compressAnswers(app: FastifyInstance): void {
  // By the hash of the answer, so that a plugin listing or a script is compressed once for all who are sent it.
  const kept = new LRUCache<string, Buffer>({ maxSize: KEPT_BYTES, sizeCalculation: ({ length }) => length });

  async function compress(body: Buffer, mayRepeat: boolean): Promise<Buffer> {
    const key = mayRepeat && body.length >= LEAST_KEPT_BYTES ? hash('sha256', body) : null;
    const known = key && kept.get(key);
    if (known) return known;
    const level = body.length > LARGE_BYTES ? constants.Z_BEST_SPEED : 7;
    const packed = await promisify(gzip)(body, { level, chunkSize: 64 * 1024 });
    // A copy, since the result is a slice of a larger block.
    if (key) kept.set(key, Buffer.from(packed));
    return packed;
  }

  app.addHook('onSend', ({ method, headers }, reply, payload, done) => {
    const whole = typeof payload === 'string' || Buffer.isBuffer(payload);
    if (!whole || payload.length < LEAST_BYTES || !isCompressible(reply)) return done();
    reply.header('vary', [reply.getHeader('vary') ?? [], 'Accept-Encoding'].flat().join(', '));
    if (method === 'HEAD' || !acceptsGzip(headers['accept-encoding'])) return done();
    compress(typeof payload === 'string' ? Buffer.from(payload) : payload, method === 'GET').then(
      (packed) => {
        const etag = String(reply.getHeader('etag'));
        // A strong tag would promise the very same bytes.
        if (etag.startsWith('"')) reply.header('etag', `W/${etag}`);
        reply.header('content-encoding', 'gzip').removeHeader('content-length');
        done(null, packed);
      },
      done,
    );
  });
}
