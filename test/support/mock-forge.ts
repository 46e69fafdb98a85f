import { hash } from 'node:crypto';
import { once } from 'node:events';
import { type OutgoingHttpHeaders, createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { afterAll, afterEach, beforeAll } from 'vitest';
import { moduleMetadata, packModule } from './modules.js';

/** The three routes that a pull-through cache asks of a Forge, on loopback, for the enclosing file. */
export function useMockForge() {
  const releases: { name: string; version: string; metadata: object; file: Buffer }[] = [];
  const forge = {
    url: '',
    asked: [] as { url: string; authorization?: string }[],
    /** Given in place of the next `times` answers. */
    refusal: null as { status: number; headers?: OutgoingHttpHeaders; times?: number } | null,
    async add(name: string, version: string, needs: Record<string, string> = {}) {
      const dependencies = Object.entries(needs).map(([slug, range]) => ({
        name: slug,
        version_requirement: range,
      }));
      const metadata = moduleMetadata(name, version, { dependencies });
      releases.push({ name, version, metadata, file: await packModule(name, version, { metadata }) });
    },
  };
  function answer({ pathname, searchParams }: URL) {
    const [, , resource, key] = pathname.split('/');
    if (resource === 'files')
      return releases.find(({ name, version }) => key === `${name}-${version}.tar.gz`)?.file;
    if (resource === 'modules')
      return releases.some(({ name }) => name === key) && JSON.stringify({ slug: key });
    const results = releases
      .filter(({ name }) => name === searchParams.get('module'))
      .map(({ version, metadata, file }) => ({ version, metadata, file_sha256: hash('sha256', file) }));
    return JSON.stringify({ pagination: {}, results });
  }
  const server = createServer(({ url = '', headers }, response) => {
    forge.asked.push({ url, authorization: headers.authorization });
    const { refusal } = forge;
    if (refusal?.times !== undefined && --refusal.times === 0) forge.refusal = null;
    if (refusal) return void response.writeHead(refusal.status, refusal.headers).end();
    const body = answer(new URL(url, forge.url));
    response.writeHead(body ? 200 : 404).end(body || '');
  });
  beforeAll(async () => {
    await once(server.listen(0, '127.0.0.1'), 'listening');
    forge.url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  });
  afterEach(() => {
    forge.refusal = null;
    forge.asked.length = 0;
  });
  afterAll(() => server.close().closeAllConnections());
  return forge;
}
