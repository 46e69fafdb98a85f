import { existsSync, readFileSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { type TestContext, beforeAll, describe, expect, test } from 'vitest';
import { debianModule, moduleMetadata, publishModule, publishModuleFolder } from '../support/modules.js';
import {
  fleetgraph,
  needs,
  needsProgram,
  puppetFolders,
  run,
  runRuby,
  succeeds,
} from '../support/programs.js';
import { scratchFolder, writeFiles } from '../support/scratch.js';
import { ADMIN_TOKEN, TestServer, useServer } from '../support/server.js';

const server = useServer();
const guarded = useServer({ flags: { private: true } });

const withBasic = (url: string) => url.replace('//', `//admin:${ADMIN_TOKEN}@`);
const publishFolder = (folder: string) =>
  fleetgraph(['module', 'publish', folder, '--url', server.url, '--token', ADMIN_TOKEN]);

/** A scratch folder for one client, whose modules go to `modules` in it. */
function workspace(files: Record<string, string> = {}) {
  const folder = writeFiles(scratchFolder(), files);
  const modules = join(folder, 'modules');
  const versionOf = (name: string) => {
    const path = join(modules, name, 'metadata.json');
    return existsSync(path) ? JSON.parse(readFileSync(path, 'utf8')).version : null;
  };
  return { folder, modules, versionOf };
}

async function puppet(context: TestContext, url: string, args: string[], place = workspace()) {
  needsProgram(context, 'puppet', 'puppet-agent');
  const flags = ['--module_repository', url, '--modulepath', place.modules, ...puppetFolders(place.folder)];
  return { ...place, ...(await runRuby('puppet', ['module', ...args, ...flags])) };
}

async function r10k(context: TestContext, url: string, Puppetfile: string, token?: string) {
  needsProgram(context, 'r10k');
  const forge = { baseurl: url, authorization_token: token };
  const place = workspace({ Puppetfile, 'r10k.yaml': JSON.stringify({ cachedir: scratchFolder(), forge }) });
  return {
    ...place,
    ...(await runRuby('r10k', ['puppetfile', 'install', '--config', 'r10k.yaml'], { cwd: place.folder })),
  };
}

async function g10k(context: TestContext, url: string, mods: string) {
  needsProgram(context, 'g10k');
  const place = workspace({ Puppetfile: `forge.baseUrl '${url}'\n${mods}\n` });
  return {
    ...place,
    ...(await run('g10k', ['-puppetfile', '-checksum', '-cachedir', scratchFolder()], { cwd: place.folder })),
  };
}

async function librarian(context: TestContext, url: string, mods: string, ...flags: string[]) {
  needsProgram(context, 'librarian-puppet');
  // It runs `puppet`, and gives no way to pass it flags.
  const place = workspace({ Puppetfile: `forge '${url}'\n${mods}\n` });
  const puppetPath = (await run('sh', ['-c', 'command -v puppet'])).stdout.trim();
  const bin = scratchFolder();
  writeFileSync(
    join(bin, 'puppet'),
    `#!/bin/sh\nexec ${puppetPath} "$@" ${puppetFolders(place.folder).join(' ')}\n`,
    { mode: 0o755 },
  );
  const env = { PATH: `${bin}:${process.env.PATH}` };
  return {
    ...place,
    ...(await runRuby('librarian-puppet', ['install', ...flags], { cwd: place.folder, env })),
  };
}

function expectInstalled(result, versions: Record<string, string>) {
  const found = Object.fromEntries(Object.keys(versions).map((name) => [name, result.versionOf(name)]));
  expect({ code: result.code, ...found }, result.output).toEqual({ code: 0, ...versions });
}

beforeAll(async () => {
  const { admin } = server;
  for (let minor = 0; minor < 45; minor++) await publishModule(admin, 'acme-base', `1.${minor}.0`);
  const needing = (name: string) => ({
    metadata: { dependencies: [{ name, version_requirement: '>= 1.0.0 < 1.3.0' }] },
  });
  await publishModule(admin, 'acme-web', '0.9.0', needing('acme/vanished'));
  for (const version of ['1.0.0', '1.1.0', '2.0.0'])
    await publishModule(admin, 'acme-web', version, needing('acme/base'));
  await admin.request('/v3/releases/acme-web-2.0.0?reason=broken', { method: 'DELETE' });
  await publishModule(admin, 'acme-candidate', '0.5.0-rc1');
  await publishModule(admin, 'acme-dashes', '2.10.0-0-5');
  await publishModule(admin, 'acme-old', '1.0.0');
  await admin.query('mutation { deprecateModule(slug: "acme-old", replacement: "acme-web") { slug } }');
  await publishModule(guarded.admin, 'acme-web', '1.0.0');
});

const ODD_VERSIONS = "mod 'acme-candidate', '0.5.0-rc1'\nmod 'acme-dashes', '2.10.0-0-5'";

describe('puppet module', () => {
  test('installs with dependencies under a base path, then upgrades past neither a range nor a deletion', async (context) => {
    const url = `${server.url}/forge`;
    const installed = await puppet(context, url, ['install', 'acme-web', '--version', '1.0.0']);
    expectInstalled(installed, { web: '1.0.0', base: '1.2.0' });
    expectInstalled(await puppet(context, url, ['upgrade', 'acme-web'], installed), {
      web: '1.1.0',
      base: '1.2.0',
    });
  });

  test('warns of a deprecated module', async (context) => {
    const installed = await puppet(context, server.url, ['install', 'acme-old']);
    expectInstalled(installed, { old: '1.0.0' });
    expect(installed.output).toContain('deprecated');
  });

  test("installs Debian's concat and stdlib through a pull-through cache, and again once its upstream is gone", async (context) => {
    const origin = await new TestServer().start();
    context.onTestFinished(() => origin.remove());
    for (const slug of ['puppetlabs-stdlib', 'puppetlabs-concat'])
      await publishModuleFolder(origin.admin, debianModule(context, slug));
    const mirror = await new TestServer({
      flags: { forgeUpstream: origin.url, forgeUpstreamRefresh: 0 },
    }).start();
    context.onTestFinished(() => mirror.remove());
    for (const afterwards of [() => origin.stop(), async () => {}]) {
      const { code, output, modules } = await puppet(context, mirror.url, ['install', 'puppetlabs-concat']);
      expect([code, readdirSync(modules).sort()], output).toEqual([0, ['concat', 'stdlib']]);
      await afterwards();
    }
  });

  test('sends a token to a private server', async (context) => {
    const args = ['install', 'acme-web', '--forge_authorization', `Bearer ${ADMIN_TOKEN}`];
    expectInstalled(await puppet(context, guarded.url, args), { web: '1.0.0' });
  });
});

describe('r10k', () => {
  test('installs the latest, the oldest and odd versions under a base path', async (context) => {
    const mods = `mod 'acme-web'\nmod 'acme/base', '1.0.0'\nmod 'acme-old'\n${ODD_VERSIONS}`;
    const installed = await r10k(context, `${server.url}/forge`, mods);
    expectInstalled(installed, { web: '1.1.0', base: '1.0.0', candidate: '0.5.0-rc1', dashes: '2.10.0-0-5' });
  });

  test('still installs a pinned release that was deleted', async (context) => {
    expectInstalled(await r10k(context, server.url, "mod 'acme-web', '2.0.0'"), { web: '2.0.0' });
  });

  test('sends a token to a private server', async (context) => {
    expectInstalled(await r10k(context, guarded.url, "mod 'acme-web'", `Bearer ${ADMIN_TOKEN}`), {
      web: '1.0.0',
    });
  });
});

describe('g10k', () => {
  test('installs the latest and odd versions, checking sums', async (context) => {
    const installed = await g10k(
      context,
      `${server.url}/`,
      `mod 'acme/web'\nmod 'acme/old'\n${ODD_VERSIONS}`,
    );
    expectInstalled(installed, { web: '1.1.0', candidate: '0.5.0-rc1', dashes: '2.10.0-0-5' });
    expect(installed.output).toMatch(/deprecated.*acme-web/);
  });

  test('reads a private server only with a token in its address', async (context) => {
    expect((await g10k(context, guarded.url, "mod 'acme/web'")).versionOf('web')).toBeNull();
    expectInstalled(await g10k(context, withBasic(guarded.url), "mod 'acme/web'"), { web: '1.0.0' });
  });
});

describe('librarian-puppet', () => {
  test.for([
    ['v1', []],
    ['v3', ['--no-use-v1-api']],
  ] as const)('resolves and installs through API %s', async ([, flags], context) => {
    expectInstalled(await librarian(context, server.url, "mod 'acme/web'", ...flags), {
      web: '1.1.0',
      base: '1.2.0',
    });
  });

  test('reads a private server with a token in the base path', async (context) => {
    expectInstalled(await librarian(context, `${guarded.url}/forge/token/${ADMIN_TOKEN}`, "mod 'acme/web'"), {
      web: '1.0.0',
    });
  });
});

test('a folder with long and accented names, as we pack it, unpacks whole in r10k and g10k', async (context) => {
  const files = { [`files/${'long'.repeat(30)}`]: 'long', 'files/café': 'accent' };
  await publishFolder(
    writeFiles(scratchFolder(), {
      ...files,
      'metadata.json': JSON.stringify(moduleMetadata('acme-names', '1.0.0')),
    }),
  );
  for (const client of [r10k, g10k]) {
    const installed = await client(context, server.url, "mod 'acme/names', '1.0.0'");
    expectInstalled(installed, { names: '1.0.0' });
    for (const [path, text] of Object.entries(files))
      expect(readFileSync(join(installed.modules, 'names', path), 'utf8')).toBe(text);
  }
});

test('the puppet_forge gem finds, follows links, pages, downloads and verifies', async (context) => {
  needs(context, succeeds('ruby', '-rpuppet_forge', '-e', ''), 'ruby-puppet-forge');
  const script = `
    require 'puppet_forge'
    PuppetForge.host = ARGV[0].dup
    web = PuppetForge::Module.find('acme/web')
    release = web.releases.first
    release.download(Pathname('web.tar.gz'))
    release.verify(Pathname('web.tar.gz'))
    all = PuppetForge::Release.where(module: 'acme-base', exclude_fields: 'readme,license').unpaginated.map(&:slug)
    puts JSON.generate(
      owner: web.owner.username, needs: release.metadata[:dependencies].first[:name], paged: [all.size, all.uniq.size],
      owned: PuppetForge::User.find('acme').modules.unpaginated.map(&:name).include?('base'),
      found: PuppetForge::Module.where(query: 'acme web').first.slug)
  `;
  const { stdout, stderr } = await runRuby('ruby', ['-e', script, server.url]);
  expect(stderr).toBe('');
  expect(JSON.parse(stdout)).toEqual({
    owner: 'acme',
    needs: 'acme/base',
    paged: [45, 45],
    owned: true,
    found: 'acme-web',
  });
});
