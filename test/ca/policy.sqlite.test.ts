import { chmodSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { type RequestOptions, enrolCaClient, makeRequest } from '../support/nodes.js';
import { scratchFolder, writeFiles } from '../support/scratch.js';
import { useServer } from '../support/server.js';
import { ownServer, putRequest, savedForms, setState, stateOf, submit } from './ca.js';

const file = `${writeFiles(scratchFolder(), { autosign: '' })}/autosign`;
const server = useServer({ flags: { autosign: file, autosignTimeoutMs: 2000 } });

function setRule(content: string | Buffer, mode = 0o644) {
  writeFileSync(file, content);
  chmodSync(file, mode);
}

async function outcomeOf(certname: string, options?: RequestOptions) {
  return `${(await submit(server, certname, options)).status} ${await stateOf(server, certname)}`;
}

const NEVER: Record<string, [RequestOptions, string]> = {
  mail: [{ altNames: [{ type: 'email', value: 'a@b.test' }] }, 'email:a@b.test'],
  wildcard: [{ altNames: ['*.test'] }, 'DNS:*.test'],
  manager: [{ extensions: { pp_cli_auth: 'true' } }, 'pp_cli_auth'],
  authority: [{ extensions: { '2.5.29.19': Buffer.from('30030101ff', 'hex') } }, '2.5.29.19'],
  lookalike: [{ extensions: { '1.3.6.1.4.1.34380.1.10.1': 'x' } }, "not one of Puppet's"],
  doubled: [{ extensions: { pp_role: 'a', '1.3.6.1.4.1.34380.1.1.13': 'b' } }, 'twice'],
};
const BY_LEAVE: typeof NEVER = {
  names: [{ altNames: ['other.test'] }, '--allow-alt-names'],
  rights: [{ extensions: { pp_auth_role: 'db' } }, '--allow-authorization-extensions'],
};
const SIGN_ANYWAY = `mutation ($certname: String!) {
  signCertificate(certname: $certname, allowAltNames: true, allowAuthorizationExtensions: true) { state }
}`;

describe('signing policy', () => {
  test.for(Object.entries({ ...NEVER, ...BY_LEAVE }))('refuses %s', async ([certname, [options, cause]]) => {
    expect(await outcomeOf(certname, options)).toBe('200 requested');
    const refusal = await setState(server.admin, certname, 'signed');
    expect([refusal.status, refusal.text]).toEqual([409, expect.stringContaining(cause)]);
    const { certificate } = await server.admin.query(
      `{ certificate(certname: "${certname}") { state policyViolation } }`,
    );
    expect(certificate).toEqual({ state: 'REQUESTED', policyViolation: refusal.text });
    expect(await server.admin.errorCode(SIGN_ANYWAY, { certname })).toBe(
      certname in NEVER ? 'CONFLICT' : undefined,
    );
  });

  test('takes an alt name equal to the certname, and copies extensions, wrapped or bare', async () => {
    const extensions = { pp_role: 'wéb', '1.3.6.1.4.1.34380.1.2.300': Buffer.from('bare') };
    await submit(server, 'same.test', { altNames: ['same.test'], extensions });
    expect((await setState(server.admin, 'same.test', 'signed')).status).toBe(204);
    const { certificate } = await server.admin.query(
      '{ certificate(certname: "same.test") { altNames extensions { name value } } }',
    );
    expect(certificate).toEqual({
      altNames: ['DNS:same.test'],
      extensions: [
        { name: 'pp_role', value: 'wéb' },
        { name: '1.3.6.1.4.1.34380.1.2.300', value: 'bare' },
      ],
    });
  });

  test('refuses a request that its key did not sign', async () => {
    const [, begin, body, end] = (await makeRequest('forged.test')).pem.split('-----');
    const der = Buffer.from(body, 'base64');
    der[der.length - 1] ^= 1;
    await putRequest(
      server.anonymous,
      'forged.test',
      ['', begin, der.toString('base64'), end, ''].join('-----'),
    );
    expect((await setState(server.admin, 'forged.test', 'signed')).text).toContain(
      'signature does not match',
    );
  });

  test('a CA client cannot go beyond it', async () => {
    const client = await enrolCaClient(server, 'cli.test');
    await submit(server, 'beyond.test', BY_LEAVE.names[0]);
    expect(await client.errorCode(SIGN_ANYWAY, { certname: 'beyond.test' })).toBe('FORBIDDEN');
  });
});

describe('autosigning', () => {
  test('follows a list, as it is now', async () => {
    setRule('# web\nExact.test # ours\n*.a.test\n#hidden.test\n');
    const signed = ['exact.test', 'x.y.a.test', 'a.test'];
    for (const name of signed) expect(await outcomeOf(name)).toBe('200 signed');
    for (const name of ['xa.test', 'hidden.test', 'x.exact.test'])
      expect(await outcomeOf(name)).toBe('200 requested');
    const { certificate } = await server.admin.query(
      '{ certificate(certname: "a.test") { signer signedBy { login } } }',
    );
    expect(certificate).toEqual({ signer: 'autosign', signedBy: null });
  });

  test('reads a list however it was saved, even with the executable bit', async () => {
    for (const [form, content] of Object.entries(savedForms('*.saved.test\n'))) {
      setRule(content, 0o755);
      expect(await outcomeOf(`${form}.saved.test`)).toBe('200 signed');
    }
  });

  test('logs the lines of a list that can match nothing', async () => {
    setRule('one.test, two.test\n*.fine.test\nweb*.test\n');
    expect([await outcomeOf('web1.test'), await outcomeOf('a.fine.test')]).toEqual([
      '200 requested',
      '200 signed',
    ]);
    const warnings = server.logs.filter(({ msg }) => msg.startsWith('autosign lines'));
    expect(warnings.map(({ lines }) => lines)).toEqual([[1, 3]]);
  });

  test('never takes a script that was saved on Windows for a list', async () => {
    const script = '#!/bin/sh\n! grep -qx "$1" <<END\nbanned.test\nEND\n';
    for (const content of [`\ufeff${script}`, script.replaceAll('\n', '\r\n'), savedForms(script).utf16le]) {
      setRule(content, 0o755);
      server.logs.length = 0;
      expect(await outcomeOf('banned.test')).toBe('200 requested');
      expect(JSON.stringify(server.logs.splice(0))).toContain('LF line ends');
      await server.admin.query('mutation { rejectCertificateRequest(certname: "banned.test") }');
    }
  });

  test("leaves waiting what breaks the policy or claims the server's name", async () => {
    setRule('*\n');
    expect(await outcomeOf('greedy.test', BY_LEAVE.names[0])).toBe('400 requested');
    for (const name of ['localhost', 'puppet', 'puppet.'])
      expect(await outcomeOf(name)).toBe('400 requested');
    expect((await setState(server.admin, 'puppet', 'signed')).status).toBe(204);
  });

  test('asks a program, with the name as its argument and the request as its input', async () => {
    setRule(`#!/bin/sh\ncat > "${file}.input"\ntest "$1" = yes.test\n`, 0o755);
    expect(await outcomeOf('no.test')).toBe('200 requested');
    const { pem } = await makeRequest('yes.test');
    await putRequest(server.anonymous, 'yes.test', pem);
    expect(await stateOf(server, 'yes.test')).toBe('signed');
    expect(readFileSync(`${file}.input`, 'utf8').trim()).toBe(pem);
  });

  test('signs nothing, and logs why, when the rule hangs, cannot run or is gone', async () => {
    setRule('#!/bin/sh\nexec sleep 30\n', 0o755);
    expect(await outcomeOf('hung.test')).toBe('200 requested');
    setRule('#!/bin/sh\n*\n');
    expect(await outcomeOf('inert.test')).toBe('200 requested');
    rmSync(file);
    expect(await outcomeOf('missing.test')).toBe('200 requested');
    const failures = server.logs.filter(({ msg }) => msg.startsWith('autosigning failed'));
    expect(failures.map(({ certname }) => certname)).toEqual(['hung.test', 'inert.test', 'missing.test']);
  });
});

test('flags widen the policy, and a full queue holds back only what would wait', async () => {
  const flags = {
    autosign: 'true',
    allowAltNames: true,
    allowAuthorizationExtensions: true,
    maxPendingRequests: 2,
  };
  const lenient = await ownServer(flags);
  await submit(lenient, 'one.test', NEVER.manager[0]);
  await submit(lenient, 'two.test', { altNames: ['LOCALHOST'] });
  const refusal = await submit(lenient, 'three.test', NEVER.mail[0]);
  expect([refusal.status, refusal.text]).toEqual([429, expect.stringContaining('limit of 2')]);
  await submit(lenient, 'four.test', { ...BY_LEAVE.names[0], ...BY_LEAVE.rights[0] });
  const states = await Promise.all(
    ['one', 'two', 'three', 'four'].map((name) => stateOf(lenient, `${name}.test`)),
  );
  expect(states).toEqual(['requested', 'requested', undefined, 'signed']);
});

test('a missing autosign file stops the start', async () => {
  await expect(ownServer({ autosign: `${file}.absent` })).rejects.toThrow('Cannot read the --autosign file');
});
