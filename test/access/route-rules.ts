import {
  ACCOUNTS,
  ADMIN,
  ANYONE,
  ANY_TOKEN,
  type Audience,
  CATALOGUE,
  NOBODY,
  NON_ADMINS,
  OPERATORS,
  OPERATORS_AND_NODE,
  OPERATORS_AND_NODES,
  OWNER,
  OWNER_ALONE,
  TEAM,
  VIEWERS,
  VIEWERS_AND_NODE,
  VIEWERS_AND_NODES,
} from './callers.js';

/**
 * Each request is `METHOD[,METHOD] PATH [BODY]`, and a path alone is a GET. One that ends in `=> TEXT` counts as
 * a success only if the answer holds that text, which is how filtered lists are checked.
 */
export type RouteRule = [Audience, ...requests: string[]];

const IN = '?environment=production';
const HUSH = '/~acme/trusty/hush';
const REPO = '/repos/acme/hush';

/** By the name of the API, below its first prefix. */
export const API_ROUTES: Record<string, RouteRule[]> = {
  forge: [
    [
      CATALOGUE,
      '/users?limit=100',
      '/users/alice',
      '/modules?limit=100',
      '/modules/alice-web',
      '/releases?limit=100',
    ],
    [CATALOGUE, '/releases/alice-web-1.0.0', '/files/alice-web-1.0.0.tar.gz'],
    [CATALOGUE, '/releases/alice-web-1.0.0/plans', '/releases/alice-web-1.0.0/plans/web::deploy'],
    [TEAM, 'POST /releases {"file":"<tarball64>"}', 'PATCH /modules/<module> {"action":"deprecate"}'],
    [TEAM, 'DELETE /modules/<module>?reason=R', 'DELETE /releases/<module>-1.0.0?reason=R'],
  ],
  'forge-v1': [[CATALOGUE, '/releases.json?module=alice/web']],
  'charm-store': [
    [ANYONE, '/meta', `${HUSH}/meta`, '/macaroon', '/discharger/login', '/discharger/wait<ticket>'],
    [ANYONE, 'POST /discharger/login<visit> login=bob&password=<password>'],
    [ANYONE, 'PUT /set-auth-cookie {"Macaroons":[<macaroon>]}'],
    [ANY_TOKEN, 'POST /discharger/discharge id=<caveat>'],
    [NON_ADMINS, '/delegatable-macaroon'],
    [ANY_TOKEN, '/whoami'],
    [CATALOGUE, '/shop/archive', '/search', '/debug', '/debug/status'],
    [
      TEAM,
      `${HUSH}/archive`,
      `${HUSH}/archive/README.md`,
      `${HUSH}/readme`,
      `${HUSH}/icon.svg`,
      `${HUSH}/expand-id`,
    ],
    [TEAM, `${HUSH}/meta/any`, `${HUSH}/resources/a.b/amd64`, '/~acme/bundle/hushed/diagram.svg'],
    [
      TEAM,
      '/meta/id?id=~acme/hush',
      '/meta/id?id=~acme/hush&ignore-auth=1 => hush',
      '/changes/published => hush',
    ],
    [TEAM, '/search => hush', '/search/interesting?limit=1000 => hush', '/list => hush'],
    [
      TEAM,
      '/~alice/cache/meta/charm-related => hush',
      '/stats/counter/archive-download:trusty:*?list=1 => hush',
    ],
    [NOBODY, '/stats/counter'],
    [TEAM, 'POST /~acme/trusty/<name>/archive?hash=<zipHash> <zip>', 'DELETE /<charm>-0/archive'],
    [
      TEAM,
      'PUT /~acme/trusty/<name>-5/archive?hash=<zipHash> <zip>',
      'PUT /<charm>/publish {"Published":true}',
    ],
    [ADMIN, 'PUT /~acme/trusty/<name>-5/archive?hash=<zipHash>&promulgated=trusty/<name>-5 <zip>'],
    [TEAM, 'PUT /<charm>/meta/perm/write ["vera"]', 'PUT /meta/extra-info/a {"<charm>":1}'],
    [
      TEAM,
      'POST /<charm>/resources/a.b',
      'PUT /<charm>/resources/a.b-<stream>/amd64?sha256=<sha256> <bytes>',
    ],
    [
      ADMIN,
      'PUT /<charm>/promulgate {"Promulgated":true}',
      '/log',
      'POST /log [{"Level":"info","Type":"ingestion"}]',
    ],
    [ADMIN, 'PUT /stats/update {"CharmReference":"shop"}', 'PUT /stats/counter {"CharmReference":"shop"}'],
  ],
  puppet: [
    [ANYONE, `/v3/status/any${IN}`],
    [
      [...OPERATORS, 'otherNode'],
      `/v3/catalog/web2.test${IN}`,
      'POST /v3/catalog/web2.test environment=production',
    ],
    [VIEWERS_AND_NODE, `/v3/node/web1.test${IN}`],
    [OPERATORS_AND_NODE, `PUT /v3/facts/web1.test${IN} <facts>`, `PUT /v3/report/web1.test${IN} <run>`],
    [OPERATORS_AND_NODES, `/v3/file_metadata/modules/web/motd${IN}`, `/v3/file_metadatas/modules/web${IN}`],
    [OPERATORS_AND_NODES, `/v3/file_content/modules/web/motd${IN}`],
    [OPERATORS_AND_NODES, `/v3/static_file_content/modules/web/files/motd${IN}&code_id=<codeId>`],
    [OPERATORS_AND_NODE, `HEAD,GET /v3/file_bucket_file/<backup>${IN}`],
    [OPERATORS_AND_NODES, `PUT /v3/file_bucket_file/sha256/<sha256>${IN} <bytes>`],
    [VIEWERS_AND_NODES, '/v3/environments', '/v3/environment/production'],
    [
      OPERATORS,
      'POST /v4/catalog {"certname":"a","environment":"noisy","persistence":{"facts":false,"catalog":false}}',
    ],
    [VIEWERS_AND_NODES, `/v3/tasks${IN}`, `/v3/tasks/web/init${IN}`],
    [VIEWERS, `/v3/plans${IN}`, `/v3/plans/web/init${IN}`, '/v3/environment_modules'],
    [VIEWERS, '/v3/environment_classes?environment=versioned'],
  ],
  'puppet-admin': [[OPERATORS, 'DELETE /v1/environment-cache']],
  'puppet-status': [[ANYONE, '/v1/simple', '/v1/simple/server', '/v1/services', '/v1/services/ca']],
  'oregano-ca': [
    [
      ANYONE,
      '/v1/certificate/ca',
      '/v1/certificate/web1.test',
      '/v1/certificate_revocation_list/ca',
      '/v1/expirations',
    ],
    [ANYONE, '/v1/certificate_request/new.test', 'PUT /v1/certificate_request/<name> <request>'],
    [
      VIEWERS,
      '/v1/certificate_requests/any',
      '/v1/certificate_status/web1.test',
      '/v1/certificate_statuses/any',
    ],
    [['node', 'otherNode'], 'POST /v1/certificate_renewal'],
    [OPERATORS, 'DELETE /v1/certificate_request/<pending>', 'DELETE /v1/certificate_status/<signed>'],
    [OPERATORS, 'PUT /v1/certificate_status/<pending> {"desired_state":"signed"}'],
    [OPERATORS, 'PUT /v1/certificate_status/<signed> {"desired_state":"revoked"}'],
    [
      OPERATORS,
      'POST /v1/sign {"certnames":["<pending>"]}',
      'POST /v1/sign/all',
      'PUT /v1/clean {"certnames":["<signed>"]}',
      'PUT /v1/certificate_revocation_list <newerList>',
    ],
  ],
  puppetdb: [
    [VIEWERS, '/v4?query=nodes{}', '/v4/nodes', '/v4/inventory', '/v4/fact-contents', '/v4/fact-names'],
    [VIEWERS, '/v4/environments', '/v4/environments/production', '/v4/nodes/web1.test'],
    [
      VIEWERS,
      ...['/v4', '/v4/nodes/web1.test'].flatMap((at) =>
        ['', '/a', '/a/b'].map((rest) => `${at}/facts${rest}`),
      ),
    ],
    [
      OPERATORS,
      ...['/v4', '/v4/nodes/web1.test'].flatMap((at) =>
        ['', '/A', '/A/b'].map((rest) => `${at}/resources${rest}`),
      ),
    ],
  ],
  inventory: [
    [VIEWERS, '/query/connections', 'POST /query/connections {"certnames":["web1.test"]}'],
    [OPERATORS, '/query/connections?sensitive=true => hush'],
    [OPERATORS, 'POST /command/delete-connection {"certnames":["<connected>"]}'],
    [
      OPERATORS,
      'POST /command/create-connection {"certnames":["<name>"],"type":"ssh","parameters":{},"sensitive_parameters":{}}',
    ],
  ],
  blog: [
    [ANYONE, '/', '/meta', '/rate_limit'],
    [
      CATALOGUE,
      '/users?per_page=100',
      '/users/alice',
      '/users/alice/orgs',
      '/users/alice/repos',
      '/alice/<article>',
    ],
    [CATALOGUE, '/orgs/acme', '/orgs/acme/members', '/orgs/acme/members/bob', '/repos/alice/notes'],
    [ANY_TOKEN, '/user', '/user/orgs', '/user/article', '/user/repos'],
    [
      ACCOUNTS,
      'PATCH,POST /user {"company":"C"}',
      '/authorizations',
      'POST /authorizations {}',
      '/notifications',
    ],
    [
      ACCOUNTS,
      'POST /user/article {"title":"T"}',
      'POST /user/repos {"name":"<name>"}',
      'PUT /notifications {}',
    ],
    [OWNER_ALONE, '/users/alice => hush', '/notifications?all=true&per_page=100 => hush'],
    [
      OWNER_ALONE,
      'GET,DELETE /authorizations/<authorization>',
      'PATCH,POST /authorizations/<authorization> {}',
    ],
    [OWNER_ALONE, 'GET,PATCH,POST,DELETE /notifications/threads/<mention>'],
    [
      OWNER,
      '/alice/<draft>',
      '/users/alice/articles?per_page=100 => hush',
      'DELETE /orgs/<organization>/members/alice',
    ],
    [OWNER, 'PATCH,POST /alice/<post> {"title":"T"}', 'DELETE /alice/<post>'],
    [TEAM, 'PATCH,POST /orgs/acme {"company":"C"}', 'POST /orgs/acme/repos {"name":"<name>"}'],
    [
      TEAM,
      '/orgs/acme/repos?type=private&per_page=100 => hush',
      REPO,
      `${REPO}/contents`,
      `${REPO}/contents/a`,
    ],
    [TEAM, `${REPO}/raw/a`, `${REPO}/commits`, `${REPO}/commits/HEAD`, `${REPO}/git/commits/HEAD`],
    [TEAM, `${REPO}/readme`, `${REPO}/readme/docs`],
    [TEAM, 'PATCH,POST /repos/acme/open {"description":"D"}', 'DELETE /repos/acme/<repository>'],
    [TEAM, 'PUT,POST /repos/acme/open/contents/<name> {"message":"M","content":""}'],
    [TEAM, 'DELETE /repos/acme/<repository>/contents/a {"message":"M","sha":"<fileSha>"}'],
    [ADMIN, 'DELETE /orgs/<organization>', 'PUT /orgs/<organization>/members/bob'],
  ],
};

/** The routes that belong to no API's table. */
export const OTHER_ROUTES: RouteRule[] = [
  [ANYONE, '/healthz', '/readyz', '/ui', '/ui/nodes', '/meta/docs', 'POST /graphql {"query":"{__typename}"}'],
  [ANYONE, 'POST /graphql/session {"login":"bob","password":"<password>"}', 'DELETE /graphql/session'],
  [ANYONE, '/meta/openapi', '/meta/openapi/forge.json'],
  [ANYONE, '/graphql/download?token=<download>'],
  [NOBODY, '/graphql/download?token=x<download>', '/ui/assets/..%2f..%2f..%2fpackage.json'],
  [NOBODY, '/graphql/no/such', '/reports/no/such', '/no/such/path'],
  [ACCOUNTS, ...['modules', 'charms', 'blog'].map((subgraph) => `POST /graphql/upload/${subgraph} <bytes>`)],
  [OPERATORS_AND_NODES, 'POST /graphql/upload/environments <bytes>'],
  [CATALOGUE, '/reports'],
  [VIEWERS, '/metrics', '/reports/impact?module=alice-web => web1.test', '/reports/ownership => shop'],
  [
    VIEWERS,
    '/reports/drift',
    '/reports/expiring-certificates',
    '/reports/outdated-releases',
    '/reports/owners',
  ],
];

/** The most that each API's routes put in an operation's `first`. */
export const LARGEST_PAGES: Record<string, number> = { forge: 100, blog: 100 };
