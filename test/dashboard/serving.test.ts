import { gunzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { useServer } from '../support/server.js';

describe('/ui', () => {
  const server = useServer({ flags: { banner: 'Sample "data" <b>$&</b>' } });
  const { anonymous } = server;

  test('is where a browser that opens / lands, and no other client', async () => {
    const browser = await anonymous.request('/', { headers: { accept: 'text/html,*/*;q=0.8' } });
    expect([browser.status, browser.headers.location]).toEqual([302, '/ui']);
    expect((await anonymous.request('/', { headers: { accept: '*/*' } })).headers.location).toBeUndefined();
  });

  test('answers every page with one document, which may load from us alone', async () => {
    const { status, headers, text } = await anonymous.request('/ui/nodes/web1.example.com');
    expect(status).toBe(200);
    expect(text).toBe((await anonymous.request('/ui')).text);
    expect(headers['content-security-policy']).toMatch(
      /^default-src 'none'; script-src 'self';.*frame-ancestors 'none'/,
    );
    expect(headers['content-security-policy']).not.toMatch(/unsafe|http|\*/);
    expect(text).toContain('content="Sample &#34;data&#34; &#60;b&#62;$&#38;&#60;/b&#62;"');
  });

  test('serves its assets compressed and for keeps, and no other file', async () => {
    const [script] = /\/ui\/assets\/[\w.-]+\.js/.exec((await anonymous.request('/ui')).text)!;
    const plain = await anonymous.request(script);
    const packed = await anonymous.request(script, { headers: { 'accept-encoding': 'gzip, br' } });
    expect(plain.headers['content-type']).toMatch(/javascript/);
    expect(plain.headers['cache-control']).toMatch(/immutable/);
    expect(gunzipSync(packed.bytes).equals(plain.bytes)).toBe(true);
    for (const name of ['gone.js', '..%2Findex.html', '..%2F..%2F..%2Fpackage.json', 'a%00.js']) {
      expect((await anonymous.request(`/ui/assets/${name}`)).status, name).toBe(404);
    }
  });
});
