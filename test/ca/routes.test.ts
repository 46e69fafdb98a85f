import { X509Certificate, hash } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { caCertificate, enrolCaClient, enrolNode, makeRequest } from '../support/nodes.js';
import { useServer } from '../support/server.js';
import { CA, DAY, fetchList, moveClock, putRequest, savedForms, setState, stateOf, submit } from './ca.js';

const server = useServer();
const { admin, anonymous } = server;

const remove = (path: string) => admin.request(`${CA}/${path}`, { method: 'DELETE' });
const statusOf = async (certname: string) =>
  (await admin.request(`${CA}/certificate_status/${certname}`)).json;

describe('enrolment', () => {
  test.for(['/puppet-ca', '/oregano-ca'])('request, sign and fetch under %s', async (prefix) => {
    const certname = `${prefix.slice(1)}.test`;
    const get = (kind: string) =>
      anonymous.request(`${prefix}/v1/${kind}/${certname}?environment=x&fail_on_404=true`);
    const { pem, publicKey } = await makeRequest(certname);
    const sent = await anonymous.request(`${prefix}/v1/certificate_request/${certname}`, {
      method: 'PUT',
      body: pem,
    });
    expect([sent.status, sent.text]).toEqual([200, '']);
    expect((await get('certificate_request')).text.trim()).toBe(pem);
    expect((await get('certificate')).status).toBe(404);

    expect((await setState(admin, certname, 'signed')).status).toBe(204);
    expect((await get('certificate_request')).status).toBe(404);
    const fetched = await get('certificate');
    expect(fetched.headers['content-type']).toMatch(/^text\/plain/);
    const certificate = new X509Certificate(fetched.text);
    const authority = new X509Certificate((await anonymous.request(`${prefix}/v1/certificate/ca`)).text);
    expect([authority.ca, certificate.ca]).toEqual([true, false]);
    expect(certificate.checkIssued(authority) && certificate.verify(authority.publicKey)).toBe(true);
    expect(certificate.publicKey.export({ type: 'spki', format: 'pem' })).toBe(publicKey);
    expect([certificate.subject, certificate.subjectAltName]).toEqual([`CN=${certname}`, `DNS:${certname}`]);
    expect(certificate.keyUsage).toEqual(['1.3.6.1.5.5.7.3.1', '1.3.6.1.5.5.7.3.2']);
    expect(Date.parse(certificate.validTo) - Date.parse(certificate.validFrom)).toBe((5 * 365 + 1) * DAY);
  });

  test.for([
    ['s', 'pson'],
    ['text/plain', 'json'],
  ])('a request typed %s is taken, and signed by a body typed %s', async ([pemType, jsonType]) => {
    const certname = `typed-${jsonType}.test`;
    const { pem } = await makeRequest(certname);
    const put = (kind: string, type: string, body: string) =>
      admin.request(`${CA}/${kind}/${certname}`, { method: 'PUT', headers: { 'content-type': type }, body });
    expect((await put('certificate_request', pemType, pem)).status).toBe(200);
    expect((await put('certificate_status', 'yaml', 'desired_state: signed')).status).toBe(415);
    expect((await put('certificate_status', jsonType, '{"desired_state":"signed"}')).status).toBe(204);
    const fetched = await anonymous.request(`${CA}/certificate/${certname}`, { headers: { accept: 's' } });
    expect(new X509Certificate(fetched.text).subject).toBe(`CN=${certname}`);
  });

  test("the bare prefix is 404 in the CA's own format", async () => {
    const { status, text } = await anonymous.request('/oregano-ca');
    expect([status, text]).toEqual([404, 'No route for GET /oregano-ca/.']);
  });

  test('a repeated request is 400 in every state, and the first one stays', async () => {
    const { pem } = await makeRequest('again.test');
    await putRequest(anonymous, 'again.test', pem);
    const refusals = [await submit(server, 'again.test')];
    expect((await anonymous.request(`${CA}/certificate_request/again.test`)).text.trim()).toBe(pem);
    for (const state of ['signed', 'revoked']) {
      await setState(admin, 'again.test', state);
      refusals.push(await submit(server, 'again.test'));
    }
    expect(refusals.map(({ status, text }) => [status, /has a (\w+)/.exec(text)?.[1]])).toEqual([
      [400, 'requested'],
      [400, 'signed'],
      [400, 'revoked'],
    ]);
  });

  test.for(['ca', 'Upper.test', 'a..b', 'dash-', '-dash', 'a b', 'café', '*.test', 'x'.repeat(256)])(
    'the certname %s is refused',
    async (certname) => {
      const response = await putRequest(
        anonymous,
        encodeURIComponent(certname),
        (await makeRequest(certname)).pem,
      );
      expect([response.status, response.text]).toEqual([400, expect.stringContaining('certname')]);
    },
  );

  test.for(['under_score', 'final.dot.', 'y'.repeat(255)])('the certname %s is signed', async (certname) => {
    await submit(server, certname);
    expect((await setState(admin, certname, 'signed')).status).toBe(204);
  });

  test('a bad request is refused with its cause', async () => {
    const { pem } = await makeRequest('bad.test');
    const cases: [string, number, string][] = [
      [(await makeRequest('other.test')).pem, 400, 'common name bad.test'],
      ['hello', 400, 'PEM form'],
      ['', 400, 'PEM form'],
      [pem.slice(0, 150), 400, 'cut short'],
      [`${pem}\n${pem}`, 400, 'found 2'],
      [pem.padEnd(32 * 1024 + 1), 413, '32 KiB'],
      [pem.padEnd(128 * 1024 + 1), 413, '128 KiB'],
    ];
    for (const [body, status, cause] of cases) {
      const response = await putRequest(anonymous, 'bad.test', body);
      expect([response.status, response.text]).toEqual([status, expect.stringContaining(cause)]);
    }
    expect(await stateOf(server, 'bad.test')).toBeUndefined();
  });

  test('a request reads the same however it was saved', async () => {
    const { pem } = await makeRequest('saved.test');
    for (const body of [
      ...Object.values(savedForms(pem)),
      pem.replaceAll('CERTIFICATE', 'NEW CERTIFICATE'),
    ]) {
      expect((await putRequest(anonymous, 'saved.test', body)).status).toBe(200);
      expect((await anonymous.request(`${CA}/certificate_request/saved.test`)).text.trim()).toBe(pem);
      expect((await remove('certificate_request/saved.test')).status).toBe(204);
    }
    expect((await remove('certificate_request/saved.test')).status).toBe(404);
  });
});

describe('status', () => {
  test('describes a request and a certificate', async () => {
    const options = {
      altNames: [
        'www.test',
        { type: 'ip' as const, value: '10.0.0.1' },
        { type: 'ip' as const, value: 'fd00::1' },
      ],
      extensions: { pp_role: 'web', pp_auth_role: 'db' },
    };
    const { pem } = await makeRequest('asked.test', options);
    await putRequest(anonymous, 'asked.test', pem);
    const asked = await statusOf('asked.test');
    const der = Buffer.from(pem.split('-----')[2], 'base64');
    expect(asked.fingerprint.replaceAll(':', '').toLowerCase()).toBe(hash('sha256', der));
    expect(asked).toMatchObject({ state: 'requested', dns_alt_names: ['DNS:www.test'] });
    expect(asked).not.toHaveProperty('serial_number');

    const signed = new X509Certificate((await enrolNode(server, 'full.test', options)).tls.cert!);
    const inUtc = (date: string) => new Date(date).toISOString().replace('.000Z', 'UTC');
    const { fingerprint: SHA1, fingerprint256: SHA256, fingerprint512: SHA512 } = signed;
    expect(await statusOf('full.test')).toEqual({
      name: 'full.test',
      state: 'signed',
      fingerprint: SHA256,
      fingerprints: { SHA1, SHA256, SHA512, default: SHA256 },
      dns_alt_names: ['DNS:www.test', 'DNS:full.test'],
      subject_alt_names: ['DNS:www.test', 'IP:10.0.0.1', 'IP:fd00::1', 'DNS:full.test'],
      authorization_extensions: { pp_auth_role: 'db' },
      serial_number: Number.parseInt(signed.serialNumber, 16),
      not_before: inUtc(signed.validFrom),
      not_after: inUtc(signed.validTo),
    });
    expect(signed.checkIP('fd00::1')).toBe('fd00::1');
  });

  test('lists filter by state', async () => {
    await enrolNode(server, 'list-signed.test');
    await submit(server, 'list-a.test');
    await submit(server, 'list-b.test');
    const names = async (query: string) =>
      (await admin.request(`${CA}/certificate_statuses/any${query}`)).json
        .map(({ name }) => name)
        .filter((name) => name.startsWith('list-'));
    expect(await names('')).toEqual(['list-a.test', 'list-b.test', 'list-signed.test']);
    expect(await names('?state=signed')).toEqual(['list-signed.test']);
    expect((await admin.request(`${CA}/certificate_statuses/any?state=odd`)).status).toBe(400);
    const pems = (await admin.request(`${CA}/certificate_requests/any`)).text.split('\n---\n');
    for (const name of ['list-a.test', 'list-b.test']) {
      expect(pems).toContain((await anonymous.request(`${CA}/certificate_request/${name}`)).text);
    }
  });

  test('each wrong change has its own status', async () => {
    await submit(server, 'wrong.test');
    const path = `${CA}/certificate_status/wrong.test`;
    const responses = [
      await setState(admin, 'wrong.test', 'revoked'),
      await setState(admin, 'wrong.test', 'gone'),
      await setState(admin, 'wrong.test', 'signed', { cert_ttl: '1h' }),
      await setState(admin, 'wrong.test', 'signed', { cert_ttl: 0 }),
      await setState(admin, 'wrong.test', 'signed', { cert_ttl: 100 * 365 * 86400 + 1 }),
      await admin.request(path, { method: 'PUT', body: '{' }),
      await setState(admin, 'nobody.test', 'signed'),
      await admin.request(path, { method: 'PUT', body: '{}', headers: { 'content-type': 'text/yaml' } }),
      await admin.request(path, { headers: { accept: 'text/html' } }),
      await admin.request(path, { json: {} }),
      await admin.request(`${CA}/certificate_renewal`, { json: {} }),
    ];
    expect(responses.map(({ status }) => status)).toEqual([
      409, 400, 400, 400, 400, 400, 404, 415, 406, 405, 404,
    ]);
    const asPson = await admin.request(path, { headers: { accept: 'text/pson' } });
    expect([asPson.headers['content-type'], asPson.json.state]).toEqual(['text/pson', 'requested']);
    await setState(admin, 'wrong.test', 'signed');
    expect((await setState(admin, 'wrong.test', 'signed')).status).toBe(409);
  });

  test.for(['text/plain', 's'])('a status is read and set as %s', async (type) => {
    const certname = `${type[0]}.plain.test`;
    await submit(server, certname);
    const path = `${CA}/certificate_status/${certname}`;
    const body = '{"desired_state":"signed"}';
    expect(
      (await admin.request(path, { method: 'PUT', body, headers: { 'content-type': type } })).status,
    ).toBe(204);
    const { headers, text } = await admin.request(path, { headers: { accept: type } });
    expect([headers['content-type'], JSON.parse(text).state]).toEqual([
      'text/plain; charset=utf-8',
      'signed',
    ]);
  });

  test('the limit on revocation lists holds in GraphQL too', async () => {
    const update = 'mutation ($pem: String!) { updateIssuerRevocationLists(pem: $pem) }';
    expect(await admin.errorCode(update, { pem: ' '.repeat(8 * 2 ** 20 + 1) })).toBe('LIMIT_EXCEEDED');
  });

  test.for([3600, '3600', 100 * 365 * 86400])('cert_ttl %j sets the lifetime', async (ttl) => {
    const certname = `ttl-${typeof ttl}-${ttl}.test`;
    await submit(server, certname);
    await setState(admin, certname, 'signed', { cert_ttl: ttl });
    const certificate = new X509Certificate((await anonymous.request(`${CA}/certificate/${certname}`)).text);
    expect(Date.parse(certificate.validTo) - Date.parse(certificate.validFrom)).toBe(
      DAY + Number(ttl) * 1000,
    );
  });

  test('is open to operators and CA clients, and for reading to viewers', async () => {
    const callers = {
      anonymous,
      member: await server.addUser('member'),
      node: await enrolNode(server, 'plain.test'),
      viewer: await server.addUser('viewer', ['VIEWER']),
      narrow: await server.addUser('narrow', ['OPERATOR'], ['FLEET_READ']),
      operator: await server.addUser('operator', ['OPERATOR']),
      caClient: await enrolCaClient(server, 'cli.test'),
    };
    const seen = {};
    for (const [name, client] of Object.entries(callers)) {
      const reads = ['certificate_status/plain.test', 'certificate_statuses/x', 'certificate_requests/x'];
      const responses = await Promise.all([
        ...reads.map((path) => client.request(`${CA}/${path}`)),
        setState(client, 'absent.test', 'signed'),
        setState(client, 'absent.test', 'revoked'),
        client.request(`${CA}/certificate_status/absent.test`, { method: 'DELETE' }),
        client.request(`${CA}/certificate_request/absent.test`, { method: 'DELETE' }),
        client.request(`${CA}/clean`, { method: 'PUT', json: { certnames: [] } }),
        client.request(`${CA}/certificate_revocation_list`, { method: 'PUT', body: '' }),
      ]);
      seen[name] = responses.map(({ status }) => status).join(' ');
    }
    const nothing = '403 403 403 403 403 403 403 403 403';
    const reading = '200 200 200 403 403 403 403 403 403';
    const all = '200 200 200 404 404 404 404 200 400';
    expect(seen).toEqual({
      anonymous: nothing,
      member: nothing,
      node: nothing,
      viewer: reading,
      narrow: reading,
      operator: all,
      caClient: all,
    });
  });
});

describe('revocation', () => {
  test('revoking twice makes one entry and raises the number once', async () => {
    await enrolNode(server, 'twice.test');
    const before = await fetchList(server);
    expect((await setState(admin, 'twice.test', 'revoked')).status).toBe(204);
    expect((await setState(admin, 'twice.test', 'revoked')).status).toBe(204);
    const after = await fetchList(server);
    expect(after.serials).toEqual([...before.serials, (await statusOf('twice.test')).serial_number]);
    expect(after.number).toBe(before.number + 1);
    const publicKey = new X509Certificate(await caCertificate(server)).publicKey;
    const key = await crypto.subtle.importKey(
      'jwk',
      publicKey.export({ format: 'jwk' }),
      { name: 'RSASSA-PKCS1-v1_5', hash: 'SHA-256' },
      true,
      ['verify'],
    );
    expect(await after.list.verify({ publicKey: key })).toBe(true);
    expect((await anonymous.request(`${CA}/certificate/twice.test`)).status).toBe(200);
  });

  test('DELETE forgets without revoking, and clean does both', async () => {
    const [deleted, cleaned] = [
      await enrolNode(server, 'deleted.test'),
      await enrolNode(server, 'cleaned.test'),
    ];
    expect((await remove('certificate_status/deleted.test')).status).toBe(204);
    expect((await remove('certificate_status/deleted.test')).status).toBe(404);
    const clean = (certnames: unknown) =>
      admin.request(`${CA}/clean`, { method: 'PUT', json: { certnames } });
    expect((await clean(['cleaned.test', 'unknown.test'])).text).toContain('["unknown.test"]');
    expect((await clean('cleaned.test')).status).toBe(400);
    expect((await clean(Array(1001).fill('x'))).status).toBe(413);
    const reborn = await enrolNode(server, 'cleaned.test');
    const answers = await Promise.all(
      [deleted, cleaned, reborn].map((node) => node.request(`${CA}/certificate/ca`)),
    );
    expect(answers.map(({ status }) => status)).toEqual([200, 403, 200]);
  });

  test('a certificate that expired and was cleaned cannot be revoked', async () => {
    await enrolNode(server, 'short.test', { ttlSeconds: 1 });
    moveClock(Date.now() + 2000);
    expect(await stateOf(server, 'short.test')).toBe('signed');
    await admin.request(`${CA}/clean`, { method: 'PUT', json: { certnames: ['short.test'] } });
    expect((await setState(admin, 'short.test', 'revoked')).status).toBe(404);
  });

  test('If-Modified-Since gives 304 only while the list is unchanged', async () => {
    await enrolNode(server, 'since.test');
    await fetchList(server);
    moveClock(Date.now() + 5000);
    const since = async (date: string) =>
      (
        await anonymous.request(`${CA}/certificate_revocation_list/ca`, {
          headers: { 'if-modified-since': date },
        })
      ).status;
    const seenAt = new Date(Date.now() - 2000).toUTCString();
    expect([await since(seenAt), await since('some day')]).toEqual([304, 200]);
    await setState(admin, 'since.test', 'revoked');
    expect(await since(seenAt)).toBe(200);
  });

  test('expirations names the CA', async () => {
    const { subject, validTo } = new X509Certificate(await caCertificate(server));
    const entry = (date: Date) => ({
      [subject.slice('CN='.length)]: date.toISOString().replace('.000Z', 'UTC'),
    });
    expect((await anonymous.request(`${CA}/expirations`)).json).toEqual({
      'ca-certs': entry(new Date(validTo)),
      crls: entry((await fetchList(server)).list.nextUpdate!),
    });
  });
});
