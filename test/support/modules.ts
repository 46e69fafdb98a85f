import { existsSync, readFileSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { type Header, pack } from 'tar-stream';
import type { TestContext } from 'vitest';
import type { TestClient } from './client.js';
import { needs } from './programs.js';

export type Files = Record<string, string | Buffer>;
export type TarEntry = Partial<Header> & { name: string; content?: string | Buffer };

/** A tar.gz of exactly these entries, however wrong they are. */
export async function packEntries(entries: TarEntry[]) {
  const tar = pack();
  for (const { content = '', ...header } of entries) tar.entry({ mtime: new Date(0), ...header }, content);
  tar.finalize();
  return gzipSync(await buffer(tar));
}

/** The files under one top folder, each after the entries of its folders. */
export function entriesUnder(top: string, files: Files) {
  const entries = new Map<string, TarEntry>();
  for (const [path, content] of Object.entries(files)) {
    const name = `${top}/${path}`;
    for (const { index } of name.matchAll(/\//g)) {
      const folder = name.slice(0, index + 1);
      entries.set(folder, { name: folder, type: 'directory' });
    }
    entries.set(name, { name, content });
  }
  return [...entries.values()];
}

/** A metadata.json with every key that Puppet expects. */
export function moduleMetadata(name: string, version: string, more: object = {}) {
  const source = 'https://git.example.com/modules';
  return {
    name,
    version,
    author: 'Ops',
    summary: 'A module',
    license: 'MIT',
    source,
    dependencies: [],
    ...more,
  };
}

export interface ModuleOptions {
  /** Added to, or replacing, the keys of metadata.json. */
  metadata?: object;
  /** Added to, or replacing, metadata.json and manifests/init.pp. */
  files?: Files;
}

/** A sound tarball: `packModule('acme-web', '1.0.0')`. The same arguments give the same bytes. */
export function packModule(name: string, version: string, { metadata, files }: ModuleOptions = {}) {
  return packEntries(
    entriesUnder(`${name.replace('/', '-')}-${version}`, {
      'metadata.json': JSON.stringify(moduleMetadata(name, version, metadata), null, 2),
      'manifests/init.pp': `class ${name.split(/[-/]/)[1]} {}\n`,
      ...files,
    }),
  );
}

/** A tarball of a module folder, with links followed. */
export function packModuleFolder(folder: string) {
  const paths = readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .filter((path) => statSync(join(folder, path), { throwIfNoEntry: false })?.isFile())
    .sort();
  const files = Object.fromEntries(paths.map((path) => [path, readFileSync(join(folder, path))]));
  const { name, version } = JSON.parse(String(files['metadata.json']));
  return packEntries(entriesUnder(`${name.replace('/', '-')}-${version}`, files));
}

/** The folder of a module that Debian packages, such as `puppetlabs-stdlib`. Skips the test without it. */
export function debianModule(context: TestContext, slug: string) {
  const folder = join('/usr/share/puppet/modules.available', slug);
  needs(context, existsSync(folder), `puppet-module-${slug}`);
  return folder;
}

/** POST /v3/releases, whatever the answer. */
export function uploadModule(client: TestClient, tarball: Buffer, as: 'multipart' | 'json' = 'multipart') {
  if (as === 'json') {
    return client.request('/v3/releases', {
      json: { file: tarball.toString('base64').replaceAll(/.{60}/g, '$&\n') },
    });
  }
  const boundary = 'fleetgraph-test-boundary';
  const opening = `--${boundary}\r\nContent-Disposition: form-data; name="file"; filename="module.tar.gz"\r\nContent-Type: application/octet-stream\r\n\r\n`;
  return client.request('/v3/releases', {
    headers: { 'content-type': `multipart/form-data; boundary=${boundary}` },
    body: Buffer.concat([Buffer.from(opening), tarball, Buffer.from(`\r\n--${boundary}--\r\n`)]),
  });
}

/** Publishes a tarball and gives the release's slug. A refusal fails the test. */
export async function publishTarball(client: TestClient, tarball: Buffer): Promise<string> {
  const response = await uploadModule(client, tarball);
  if (response.status !== 201) throw new Error(`Publishing gave ${response.status}: ${response.text}`);
  return response.json.slug;
}

/** `publishModule(server.admin, 'acme-web', '1.0.0')`. An admin's client creates a missing owner. */
export async function publishModule(
  client: TestClient,
  name: string,
  version: string,
  options?: ModuleOptions,
) {
  return publishTarball(client, await packModule(name, version, options));
}

export async function publishModuleFolder(client: TestClient, folder: string) {
  return publishTarball(client, await packModuleFolder(folder));
}
