import { X509Certificate, createPrivateKey, generateKeyPairSync } from 'node:crypto';
import { once } from 'node:events';
import { renameSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { connect } from 'node:tls';
import { Agent } from 'undici';
import { describe, expect, test } from 'vitest';
import { createLogger } from '../../platform/logging.js';
import { packagePath } from '../../platform/package-root.js';
import { Settings } from '../../platform/settings.js';
import { describeExposure } from '../../server/exposure.js';
import { TlsFiles } from '../../server/tls-files.js';
import { DAY, moveClock, savedForms } from '../ca/ca.js';
import { certify } from '../ca/puppet-ca-folder.js';
import { TestClient } from '../support/client.js';
import { startProcess } from '../support/process.js';
import { run } from '../support/programs.js';
import { scratchFolder } from '../support/scratch.js';
import { ADMIN_PASSWORD, startServer } from '../support/server.js';

const root = await certify('Root', 1, undefined, true);
const issuer = await certify('Issuer', 2, root, true);
const [first, second] = [await certify('localhost', 3, issuer), await certify('localhost', 4, issuer)];
const trust = { ca: root.cert, servername: 'localhost' };

function save(cert: string | Buffer, key: string | Buffer, folder = scratchFolder()) {
  const flags = { tlsCert: join(folder, 'fullchain.pem'), tlsKey: join(folder, 'privkey.pem') };
  writeFileSync(flags.tlsCert, cert);
  writeFileSync(flags.tlsKey, key);
  return flags;
}

async function serialAt(url: string) {
  const socket = connect({ host: '127.0.0.1', port: Number(new URL(url).port), ...trust });
  await once(socket, 'secureConnect');
  const { serialNumber } = socket.getPeerCertificate();
  socket.end();
  return Number.parseInt(serialNumber, 16);
}

describe('--tls-cert and --tls-key', () => {
  test('make the main port HTTPS, and each renewal is taken up once both files agree', async () => {
    const flags = save(first.cert + issuer.cert, first.key);
    const server = await startServer({ flags, topology: 'single' });
    const client = new TestClient(() => server.url, undefined, new Agent({ connect: trust }));
    const json = { login: 'admin', password: ADMIN_PASSWORD };
    expect((await client.request('/graphql/session', { json })).headers['set-cookie']).toMatch(
      /^__Host-.*Secure/,
    );
    expect((await client.request('/')).json.current_user_url).toMatch(/^https:/);
    const env = { FLEETGRAPH_PORT: new URL(server.url).port, FLEETGRAPH_TLS_CERT: flags.tlsCert };
    const probe = (path: string) => run(process.execPath, [packagePath('dist/cli/probe.js'), path], { env });
    expect([(await probe('/healthz')).code, (await probe('/metrics')).code]).toEqual([0, 1]);

    writeFileSync(flags.tlsCert, second.cert + issuer.cert);
    expect([await serialAt(server.url), await serialAt(server.url)]).toEqual([3, 3]);
    rmSync(flags.tlsKey);
    expect(await serialAt(server.url)).toBe(3);
    // As certbot does it.
    symlinkSync(save('', second.key).tlsKey, `${flags.tlsKey}.new`);
    renameSync(`${flags.tlsKey}.new`, flags.tlsKey);
    expect(await serialAt(server.url)).toBe(4);
    expect((await client.request('/healthz')).status).toBe(200);
    expect(server.logs.filter(({ level }) => level === 'warn').map(({ cause }) => cause)).toEqual([
      expect.stringContaining('is not the key of the first certificate'),
      expect.stringContaining('Cannot read the --tls-key file'),
    ]);
  });

  const load = async (flags: {}, logs: string[] = []) =>
    TlsFiles.from(new Settings(flags), createLogger('warn', { write: (line) => logs.push(line) }))!.load();

  test.for(Object.keys(savedForms('')))('are read from one file that was saved as %s', async (form) => {
    const both = savedForms(first.key + first.cert + issuer.cert)[form];
    const { cert, key } = await load(save(both, both));
    expect(new X509Certificate(cert).serialNumber).toBe('03');
    expect(createPrivateKey(key).equals(createPrivateKey(first.key))).toBe(true);
  });

  const locked = { type: 'pkcs8', format: 'pem', cipher: 'aes-128-cbc', passphrase: 'secret' } as const;
  const otherType = generateKeyPairSync('ed25519').privateKey.export({ type: 'pkcs8', format: 'pem' });
  test.for([
    ['together', () => ({ tlsCert: 'alone.pem' })],
    ['no certificate in PEM form', () => save(new X509Certificate(first.cert).raw, first.key)],
    ['no private key', () => save(first.cert, first.cert)],
    ['has a passphrase', () => save(first.cert, createPrivateKey(first.key).export(locked))],
    ['not the key', () => save(first.cert, otherType)],
    ['of the first certificate', () => save(issuer.cert + first.cert, first.key)],
    ['cannot be used', () => save(first.cert + issuer.cert.slice(0, 200), first.key)],
  ] as const)('are refused with "%s"', async ([words, flags]) => {
    await expect(load(flags())).rejects.toThrow(words);
  });

  test('are warned of once the certificate has expired', async () => {
    const logs: string[] = [];
    moveClock(Date.now() + 101 * DAY);
    await load(save(first.cert, first.key), logs);
    expect(logs).toEqual([expect.stringContaining('is not valid now')]);
  });
});

describe('listening beyond loopback', () => {
  test('says what is open to anyone, and warns of plain HTTP', async () => {
    const { output } = await startProcess(['serve', '--data', scratchFolder(), '--host', '0.0.0.0']);
    await expect.poll(() => output.stdout).toMatch(/anyone who reaches.*read modules.*is plain HTTP/s);
    await expect.poll(() => output.stderr).toContain('plain HTTP is open beyond this machine');
  });

  test('follows the settings', () => {
    const notice = (flags: {}, url = 'https://a:4000', loopback = false) =>
      describeExposure({ url, loopback }, new Settings(flags)).join('\n');
    expect(notice({}, 'http://a:4000', true)).toBe('');
    expect(notice({ private: true })).not.toMatch(/modules|plain HTTP|metrics|autosign/);
    expect(notice({ autosign: 'true', publicMetrics: true })).toMatch(/catalogs and files.*\/metrics/s);
  });
});
