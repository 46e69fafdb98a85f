import { X509Certificate, createPrivateKey } from 'node:crypto';
import { existsSync, readFileSync, statSync } from 'node:fs';
import { expect, test } from 'vitest';
import { enrolNode, httpsClient } from '../support/nodes.js';
import { scratchFolder, writeFiles } from '../support/scratch.js';
import { useServer } from '../support/server.js';
import { CA, runCa, stateOf, submit } from './ca.js';

const server = useServer();
const ca = (...args: string[]) => runCa(server, ...args);

test('list, sign, revoke and clean', async () => {
  await submit(server, 'one.test');
  await submit(server, 'two.test', { altNames: ['www.test'] });
  expect((await ca('list')).stdout).toMatch(/two\.test +requested +- +([0-9A-F]{2}:){31}\w\w +DNS:www\.test/);

  const signing = await ca('sign', '--all', '--ttl', '10d');
  expect(signing).toMatchObject({ code: 1, stdout: 'Signed one.test\n' });
  expect(signing.stderr).toMatch(/^fleetgraph: two\.test: .*--allow-alt-names/);
  const mistaken = await ca('sign', 'two.test', '--allow-alt-names', '--fingerprint', '0'.repeat(64));
  expect([mistaken.code, mistaken.stderr]).toEqual([1, expect.stringContaining('another fingerprint')]);
  expect((await ca('sign', 'two.test', '--allow-alt-names')).code).toBe(0);
  const expiring = JSON.parse((await ca('list', '--expires-within', '11', '--json')).stdout);
  expect(expiring).toMatchObject([{ certname: 'one.test', state: 'SIGNED', signer: 'user:admin' }]);

  expect(await ca('revoke', 'one.test')).toMatchObject({ code: 0, output: 'Revoked one.test\n' });
  expect(await stateOf(server, 'one.test')).toBe('revoked');
  const cleaning = await ca('clean', 'absent.test,two.test', '--json');
  expect([cleaning.code, JSON.parse(cleaning.stdout)]).toEqual([
    1,
    [
      { certname: 'absent.test', error: 'There is no such certificate or request.' },
      { certname: 'two.test', error: null },
    ],
  ]);
  expect(await stateOf(server, 'two.test')).toBeUndefined();
});

test('wrong use exits with 2, and a refusal with 1', async () => {
  const results = await Promise.all([
    ca('sign'),
    ca('sign', 'x', '--ttl', 'soon'),
    ca('list', '--token', 'f'.repeat(64)),
  ]);
  expect(results.map(({ code }) => code)).toEqual([2, 2, 1]);
  for (const { output } of results) expect(output).toMatch(/^fleetgraph: .*\n$/);
});

test('generate writes a working identity and overwrites nothing', async () => {
  const ssldir = scratchFolder();
  const generate = (certname: string, folder = ssldir) =>
    ca(
      'generate',
      certname,
      '--ssldir',
      folder,
      '--key-bits',
      '2048',
      '--ca-client',
      '--alt-names',
      'a.test,10.0.0.9',
      '--json',
    );
  const files = JSON.parse((await generate('made.test')).stdout);
  const [key, cert] = [files.privateKey, files.certificate].map((file) => readFileSync(file, 'utf8'));
  expect(statSync(files.privateKey).mode & 0o777).toBe(0o600);
  expect(new X509Certificate(cert).checkPrivateKey(createPrivateKey(key))).toBe(true);
  const status = await (
    await httpsClient(server, { key, cert })
  ).request(`${CA}/certificate_status/made.test`);
  expect(status.json.subject_alt_names).toEqual(['DNS:a.test', 'IP:10.0.0.9', 'DNS:made.test']);

  await enrolNode(server, 'taken.test');
  const refusals = await Promise.all([
    generate('made.test'),
    generate('taken.test'),
    generate('new.test', writeFiles(scratchFolder(), { 'certs/ca.pem': 'another' })),
  ]);
  expect(refusals.map(({ stderr }) => /exists already|already has|another CA/.exec(stderr)?.[0])).toEqual([
    'exists already',
    'already has',
    'another CA',
  ]);
  expect(readFileSync(files.privateKey, 'utf8')).toBe(key);
  expect(existsSync(`${ssldir}/private_keys/taken.test.pem`)).toBe(false);
});
