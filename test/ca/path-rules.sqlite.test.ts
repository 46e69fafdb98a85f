import { describe, expect, test } from 'vitest';
import { enrolCaClient, enrolNode } from '../support/nodes.js';
import { scratchFolder, writeFiles } from '../support/scratch.js';
import { useServer } from '../support/server.js';
import { CA, fetchList, ownServer, setState, stateOf, submit } from './ca.js';

function authConf(text: string) {
  return `${writeFiles(scratchFolder(), { 'auth.conf': text })}/auth.conf`;
}

function rules(...written: string[]) {
  const numbered = written.map(
    (rule, index) => `{ name: "rule ${index}", sort-order: ${index + 1}, ${rule} }`,
  );
  return authConf(`authorization { version: 1, rules: [${numbered.join('\n')}] }`);
}

describe('with rules for a smart proxy', () => {
  const server = useServer({
    flags: {
      authConf: rules(
        `match-request { type: path, path: "${CA}/certificate_status", method: [get, put, delete] }, allow: [localhost, proxy.test]`,
        `match-request { type: regex, path: "^${CA}/sign$", method: post }, allow { extensions { pp_role: signer } }`,
        `match-request { type: path, path: "${CA}/certificate_revocation_list", method: put }, allow: lists.test`,
        `match-request { type: regex, path: "^${CA}/certificate_request/.*[.]banned$" }, deny: "*"`,
        'match-request { type: path, path: "/" }, deny: "*"',
      ),
    },
  });

  test('the proxy lists, signs, revokes and deletes by its certname alone', async () => {
    const proxy = await enrolNode(server, 'proxy.test');
    await submit(server, 'host.test');
    const listed = await proxy.request(`${CA}/certificate_statuses/foreman`);
    expect(listed.json).toContainEqual(expect.objectContaining({ name: 'host.test', state: 'requested' }));
    expect((await setState(proxy, 'host.test', 'signed')).status).toBe(204);
    const { serial_number } = (await proxy.request(`${CA}/certificate_status/host.test`)).json;
    expect((await setState(proxy, 'host.test', 'revoked')).status).toBe(204);
    expect((await proxy.request(`${CA}/certificate_status/host.test`, { method: 'DELETE' })).status).toBe(
      204,
    );
    expect(await stateOf(server, 'host.test')).toBeUndefined();
    expect((await fetchList(server)).serials).toContain(serial_number);

    const json = { certnames: ['proxy.test'] };
    expect((await proxy.request(`${CA}/clean`, { method: 'PUT', json })).status).toBe(403);
    const beyond = await proxy.execute(
      'mutation { signCertificate(certname: "x", allowAltNames: true) { id } }',
    );
    expect(beyond.errors![0].extensions.code).toBe('FORBIDDEN');
  });

  test('another node is refused by name of the rule, in GraphQL too', async () => {
    const other = await enrolNode(server, 'other.test');
    expect(await other.request('/oregano-ca/v1/certificate_statuses/x')).toMatchObject({
      status: 403,
      text: expect.stringContaining('The rule "rule 0" refuses GET'),
    });
    const answer = await other.execute('mutation { revokeCertificate(certname: "other.test") { id } }');
    expect(answer.errors![0].message).toContain('"rule 0"');
    expect(await stateOf(server, 'other.test')).toBe('signed');
  });

  test('a rule takes the place of pp_cli_auth on its paths only', async () => {
    const client = await enrolCaClient(server, 'client.test');
    expect((await client.request(`${CA}/certificate_statuses/x`)).status).toBe(403);
    expect((await client.request(`${CA}/clean`, { method: 'PUT', json: { certnames: [] } })).status).toBe(
      200,
    );
  });

  test('signing several, signing all and updating lists each go by their own path', async () => {
    const signer = await enrolNode(server, 'signer.test', { extensions: { pp_role: 'signer' } });
    const lists = await enrolNode(server, 'lists.test');
    const post = (path: string) =>
      signer.request(`${CA}/${path}`, { method: 'POST', json: { certnames: [] } });
    const put = { method: 'PUT', body: (await fetchList(server)).text };
    const answers = [
      await post('sign'),
      await post('sign/all'),
      await lists.request(`${CA}/certificate_revocation_list`, put),
      await signer.request(`${CA}/certificate_revocation_list`, put),
    ];
    expect(answers.map(({ status }) => status)).toEqual([200, 403, 200, 403]);
  });

  test('a rule can close enrolment, which the closing "deny all" does not', async () => {
    expect([(await submit(server, 'a.banned')).status, (await submit(server, 'a.test')).status]).toEqual([
      403, 200,
    ]);
  });
});

test('a rule for every path does not open the CA, and the older format counts', async () => {
  const server = await ownServer({
    authConf: authConf(`path ${CA}/certificate_statuses\nallow proxy.test\n\npath /\nallow *\n`),
  });
  const proxy = await enrolNode(server, 'proxy.test');
  expect((await proxy.request(`${CA}/certificate_statuses/x`)).status).toBe(200);
  expect((await setState(proxy, 'proxy.test', 'revoked')).status).toBe(403);
  expect(server.logs.filter(({ rule }) => rule)).toEqual([]);
});

test('a rule that lets strangers change certificates is honoured, and warned of', async () => {
  const server = await ownServer({
    authConf: rules(
      `match-request { type: path, path: "${CA}/certificate_status/" }, allow-unauthenticated: true`,
    ),
  });
  await submit(server, 'a.test');
  expect((await setState(server.anonymous, 'a.test', 'signed')).status).toBe(204);
  expect(server.logs.filter(({ rule }) => rule)).toMatchObject([{ level: 'warn', rule: 'rule 0' }]);
});
