import { hash } from 'node:crypto';
import { addOrganization, create, putFile } from '../blog/support.js';
import { certify, revocationListOf } from '../ca/puppet-ca-folder.js';
import { factsJson, reportJson, sendFacts } from '../nodes/fleet.js';
import { digest, putBucket } from '../puppet/site.js';
import { charmZip, uploadCharm } from '../support/charms.js';
import type { TestClient } from '../support/client.js';
import { packModule, publishModule } from '../support/modules.js';
import { enrolNode, makeRequest } from '../support/nodes.js';
import { USER_PASSWORD } from '../support/server.js';
import { BYTES, type World, mutate } from './seed.js';

let count = 1;

/** Fills the `<placeholders>` of a row: with seeded values, or with things that are made for one change to use up. */
export class Targets {
  private readonly made = new Map<string, Promise<any>>();
  private readonly name = `t${++count}`;

  constructor(private readonly world: World) {}

  /** `<upload SUBGRAPH THING>` is staged by the caller, who is left with a made-up id if that is refused. */
  async fill(
    template: string,
    client: TestClient,
    escape = (text: string) => JSON.stringify(text).slice(1, -1),
  ) {
    let text = template;
    for (const [placeholder, words] of template.matchAll(/<([\w ]+)>/g)) {
      const [key, subgraph, thing] = words.split(' ');
      const value =
        key === 'upload'
          ? ((await client.request(`/graphql/upload/${subgraph}`, { body: await this.get(thing) })).json.id ??
            'none')
          : await this.get(key);
      text = text.replace(placeholder, () => escape(String(value)));
    }
    return text;
  }

  get(key: string): Promise<any> {
    if (!this.made.has(key))
      this.made.set(key, Promise.resolve(this.world.values[key] ?? this.makers()[key]()));
    return this.made.get(key)!;
  }

  private makers(): Record<string, () => unknown> {
    const { name } = this;
    const {
      server,
      root,
      signer,
      clients: { owner, member, admin, node, anonymous },
    } = this.world;
    const named = (work: Promise<unknown>, value = name) => work.then(() => value);
    const login = async () =>
      (await anonymous.request('/v4/discharger/discharge', { body: `id=${await this.get('caveat')}` })).json
        .Info;
    return {
      name: () => name,
      password: () => USER_PASSWORD,
      organization: () => named(addOrganization(server, name, ['alice'])),
      token: async () => (await mutate(owner, 'createToken { token { id } }')).createToken.token.id,
      authorization: async () => (await create(owner, '/authorizations', {})).id,
      application: async () =>
        (
          await mutate(
            owner,
            'app: createOAuthApplication(input: { name: "A" }) { application { clientId } }',
          )
        ).app.application.clientId,
      post: async () => (await create(owner, '/user/article', { title: name })).id,
      repository: () => named(create(owner, '/orgs/acme/repos', { name })),
      fileSha: async () =>
        (await putFile(owner, `/repos/acme/${await this.get('repository')}/contents/a`, BYTES)).json.content
          .sha,
      async mention() {
        await create(member, '/user/article', { title: name, body: '@alice' });
        return (await owner.request('/notifications')).json[0].id;
      },
      tarball: () => packModule(`acme-${name}`, '1.0.0'),
      tarball64: async () => (await this.get('tarball')).toString('base64'),
      module: () => named(publishModule(owner, `acme-${name}`, '1.0.0'), `acme-${name}`),
      download: async () =>
        (await admin.query('{ release(slug: "alice-web-1.0.0") { download { token } } }')).release.download
          .token,
      zip: () => charmZip({ name }),
      zipHash: async () => hash('sha384', await this.get('zip')),
      charm: () => named(uploadCharm(owner, `~acme/trusty/${name}`), `~acme/trusty/${name}`),
      stream: async () =>
        (await mutate(owner, `n: addCharmResourceRevision(id: "${await this.get('charm')}", stream: "a.b")`))
          .n,
      caveat: async () => (await anonymous.request('/v4/macaroon')).json.caveats.find(({ cl }) => cl).cid,
      macaroon: async () => (await member.request('/v4/delegatable-macaroon')).text,
      visit: async () => new URL((await login()).VisitURL).search,
      async ticket() {
        const { VisitURL, WaitURL } = await login();
        await anonymous.request(`/v4/discharger/login${new URL(VisitURL).search}`, {
          body: `login=bob&password=${USER_PASSWORD}`,
        });
        return new URL(WaitURL).search;
      },
      facts: () =>
        factsJson('web1.test', {
          os: 'Debian',
          juju_charms: ['cs:~alice/trusty/shop-0', 'cs:~acme/trusty/hush-0'],
        }),
      // Older than the seeded report, which stays the latest.
      run: () => reportJson('web1.test', { time: new Date(Date.now() - 3_600_000).toISOString() }),
      machine: () => named(sendFacts(admin, name, {})),
      connected: () =>
        named(mutate(admin, `createConnection(input: { certnames: ["${name}"], type: SSH }) { id }`)),
      backup: () => named(putBucket(node, `sha256/${digest(name)}`, name), `sha256/${digest(name)}`),
      keys: () => makeRequest(name),
      request: async () => (await this.get('keys')).pem,
      publicKey: async () => (await this.get('keys')).publicKey,
      pending: async () =>
        named(
          anonymous.request(`/puppet-ca/v1/certificate_request/${name}`, {
            method: 'PUT',
            body: await this.get('request'),
          }),
        ),
      signed: () => named(enrolNode(server, name)),
      foreignPem: async () => (await certify(name, 20_000, signer)).cert,
      newerList: () => revocationListOf(root, ++this.world.values.listNumber),
    };
  }
}
