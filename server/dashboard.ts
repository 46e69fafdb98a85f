import { readFile } from 'node:fs/promises';
import type { FastifyInstance, FastifyReply } from 'fastify';
import { contentType } from 'mime-types';
import { coreSettings } from '../platform/core-settings.js';
import { systemCode } from '../platform/errors.js';
import { packagePath } from '../platform/package-root.js';
import { type Settings, setting } from '../platform/settings.js';

export const dashboardSettings = {
  banner: setting.text('TEXT', 'a notice to show on every page of the dashboard', null),
};

// Nothing inline and no other host, so markup that slipped into a page could neither run nor call out.
const CONTENT_SECURITY_POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "img-src 'self' data:",
  "font-src 'self' data:",
  "connect-src 'self'",
  "form-action 'self'",
  "base-uri 'none'",
  "frame-ancestors 'none'",
].join('; ');

const ASSET_NAME = /^\w[\w.-]{0,200}$/;

async function readBuilt(...path: string[]): Promise<Buffer | null> {
  try {
    return await readFile(packagePath('dist', 'dashboard', ...path));
  } catch (error) {
    if (systemCode(error) === 'ENOENT') return null;
    throw error;
  }
}

function metaTag(name: string, value: string | number | null): string {
  const content = String(value ?? '').replaceAll(/[&<>"]/g, (sign) => `&#${sign.charCodeAt(0)};`);
  return `<meta name="fleetgraph-${name}" content="${content}">`;
}

async function sendPage(reply: FastifyReply, settings: Settings): Promise<FastifyReply> {
  const page = await readBuilt('index.html');
  if (!page) return reply.code(503).send('The dashboard is not built. Run "npm run build".\n');
  const { publicUrl, puppetPort } = settings.of(coreSettings);
  const tags =
    metaTag('banner', settings.of(dashboardSettings).banner) +
    metaTag('public-url', publicUrl) +
    metaTag('puppet-port', puppetPort || null);
  return reply
    .type('text/html; charset=utf-8')
    .headers({ 'content-security-policy': CONTENT_SECURITY_POLICY, 'cache-control': 'no-cache' })
    .headers({ 'referrer-policy': 'same-origin', 'cross-origin-opener-policy': 'same-origin' })
    .send(page.toString().replace('</head>', () => `${tags}</head>`));
}

/** The built pages at /ui. Every path there gets the same document, whose script picks the page. */
export function mountDashboard(app: FastifyInstance, settings: Settings): void {
  // A hook rather than a route, since the root is an API's for any client but a browser.
  app.addHook('onRequest', ({ method, url, headers }, reply, done) => {
    if (url === '/' && method === 'GET' && headers.accept?.startsWith('text/html')) reply.redirect('/ui');
    else done();
  });

  app.get<{ Params: { '*': string } }>('/ui/assets/*', async ({ params: { '*': name } }, reply) => {
    const bytes = ASSET_NAME.test(name) ? await readBuilt('assets', name) : null;
    if (!bytes) return reply.code(404).send('The dashboard has no such file.\n');
    // Each name holds a hash of its content.
    reply.header('cache-control', 'public, max-age=31536000, immutable');
    return reply.type(contentType(name) || 'application/octet-stream').send(bytes);
  });

  for (const path of ['/ui', '/ui/*']) app.get(path, (_request, reply) => sendPage(reply, settings));
}
