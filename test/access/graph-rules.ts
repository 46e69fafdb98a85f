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

// A field with no selection gets `__typename`, and a page gets its count and its `pageInfo`.

const ACCOUNT = 'id login number displayName description company location websiteUrl createdAt updatedAt';
const ENTRY = `id slug ownerLogin name owner promulgated summary revisions downloads downloadsByDay { date downloads } downloadsPerDay { count } commonInfo
  permissions { read write } createdAt updatedAt`;
const REVISION = `id ownerId promulgatedId name series number entry owner promulgated uploadedAt publishedAt public
  permissions summary description tags readme readmeHtml size sha256 sha384 archive { token size } files { path size }
  file(path: "README.md") warnings extraInfo history statistics { allRevisions revision { total day week month } }`;
const WEB = 'environment: "production", path: "modules/web';

/** Each top-level field is asked for alone. Its audience gets a value for every leaf, and nobody else for any. */
export const READS: [Audience, string][] = [
  // Accounts
  [
    CATALOGUE,
    `user(login: "alice") { ... on User { ${ACCOUNT} organizations } } accounts
    organization(login: "acme") { ${ACCOUNT} members hasMember(login: "bob") }`,
  ],
  [ANY_TOKEN, 'viewer { login }'],
  [
    OWNER,
    `user(login: "alice") { ... on User { email timeZone lastUsedAt applications { items { clientId name url createdAt } }
    tokens { items { id number note noteUrl application scopes createdAt updatedAt expiresAt lastUsedAt } } } }`,
  ],
  [['viewer', 'admin'], 'user(login: "vera") { ... on User { roles } }'],
  [OWNER_ALONE, 'token(number: <tokenNumber>)'],
  [
    ADMIN,
    'auditEvents(action: "user.create") { items { id subgraph actor action subject details requestId occurredAt } } auditActions { name description }',
  ],

  // Blog
  [ACCOUNTS, 'articlePreview(body: "Text")'],
  [
    CATALOGUE,
    `articles repositories
    article(number: <article>) { id number title excerpt body html text state author authorLogin modules moduleSlugs charms
      charmSlugs createdAt updatedAt publishedAt }
    repository(owner: "alice", name: "notes") { id number name owner ownerLogin description websiteUrl visibility branch
      size commitCount commits createdAt updatedAt pushedAt }
    repositoryEntry(owner: "alice", repository: "notes") { kind entries { items { name path sha size download } } }
    repositoryReadme(owner: "alice", repository: "notes") { html }
    commit(owner: "alice", repository: "notes", ref: "HEAD") { sha parentSha message path change fileSha diff pushedBy
      committer author { name email time localTime } }
    user(login: "alice") { ... on User { articles repositories repositoriesChangedAt } }
    organization(login: "acme") { repositoriesChangedAt }
    module(slug: "alice-web") { articles } charm(id: "shop") { articles }`,
  ],
  [
    OWNER,
    `article(number: <draft>) articles(search: "hush") user(login: "alice") { articles(state: DRAFT) }
    module(slug: "alice-base") { articles } charm(id: "~alice/db") { articles }`,
  ],
  [
    TEAM,
    `repository(owner: "acme", name: "hush") repositories(visibility: PRIVATE)
    repositoryReadme(owner: "acme", repository: "hush")
    repositoryEntry(owner: "acme", repository: "hush") commit(owner: "acme", repository: "hush", ref: "HEAD")
    organization(login: "acme") { repositories(visibility: PRIVATE) }`,
  ],
  [['anonymous', 'stranger', ...ANY_TOKEN], 'blogLimits { requests { limit remaining resetsAt } }'],
  [ANY_TOKEN, 'blogLimits { writes { limit } }'],
  [NOBODY, 'organization(login: "acme") { articles }'], // Only users write.
  [
    OWNER_ALONE,
    `notification(id: "<notification>")
    notifications(all: true, participating: true) { items { id reason title actor article repository commitSha createdAt readAt } }`,
  ],

  // Modules
  [
    CATALOGUE,
    `modules releases modulePublishers modulesChangedAt moduleDownloadsByDay { date downloads }
    module(slug: "alice-web") { id slug name ownerLogin owner summary homepageUrl issuesUrl downloads releaseCount createdAt
      updatedAt changedAt fromUpstream currentRelease releases }
    module(slug: "alice-old") { deprecatedAt deprecatedFor supersededBySlug supersededBy deletedAt deletedFor }
    module(slug: "alice-base") { dependents }
    release(slug: "alice-old-1.0.0") { deletedAt deletedFor }
    release(slug: "alice-web-1.0.0") { id slug version module prerelease outdated downloads createdAt updatedAt fileSize
      fileMd5 fileSha256 download metadata tags pdk warnings readme changelog license reference
      dependencies { slug range module } tasks { name description executables metadata }
      plans { name filename description private parameters { name type defaultSource description } } }
    resolveModules(requirements: [{ slug: "alice-web" }]) { releases }
    resolveModules(requirements: [{ slug: "alice-web" }, { slug: "alice-base", range: "2.x" }]) {
      conflict { slug message demands { range requiredBy } } }
    modulePublisher(login: "alice") { login account moduleCount releaseCount downloads createdAt changedAt }
    user(login: "alice") { ... on User { modules moduleDownloads } }
    organization(login: "acme") { modules moduleDownloads }`,
  ],
  [ADMIN, 'moduleUpstreamRules { totalCount pageInfo { hasNextPage } items { id name allowed } }'],

  // Charms
  [
    CATALOGUE,
    `charms bundles charmStoreSearch searchCharmStore charmStoreChanges charmDownloadsByDay charmDownloadsPerDay charmStoreRevision(id: "shop")
    charmStoreRevisions(id: "shop") charmStoreLookup(ids: ["shop"]) { id revision denied }
    charmStoreCounters(key: "archive-download:*", list: true, by: DAY) { key date count }
    charmStore { version series checks { key name value passed } }
    charm(id: "shop") { ${ENTRY} bundles latest { ${REVISION} supportedSeries iconSvg containingBundles
      metadata { name summary description subordinate maintainers tags series
        relations { name role interface scope optional limit } }
      config { name type description default } actions { name description params }
      related { items { role interface revision } }
      resource(stream: "a.b", architecture: "amd64") { stream revision architecture sha256 uploadedAt content } } }
    bundle(id: "site") { ${ENTRY} latest { ${REVISION} defaultSeries relations unitCount machineCount diagramSvg
      machines { name series constraints annotations }
      services { name charmId charm units placements exposed constraints annotations options { name type value } } } }
    charm(id: "~alice/pod") { latest(channel: DEVELOPMENT) { bases { name channel series architectures } actions { parallel executionGroup }
      metadata { displayName links { kind url } assumes extraBindings terms minJujuVersion charmUser deployment
        containers { name resource uid gid mounts { storage location } }
        resources { name type description filename upstreamSource } devices { name type description minCount maxCount }
        storage { name type description location minimumSize minCount maxCount shared readOnly properties } } } }
    bundle(id: "~alice/stack") { latest(channel: DEVELOPMENT) { defaultBase declaredName kubernetes links saas { name url } machines { base }
      services { channel revision series base trusted plan resources storage devices bindings offers exposedEndpoints } } }
    user(login: "alice") { ... on User { charms bundles charmDownloads } }
    organization(login: "acme") { charms }`,
  ],
  [
    TEAM,
    `charm(id: "~acme/hush") bundle(id: "~acme/hushed") bundles(owner: "acme") searchCharmStore(text: "hush")
    charmStoreSearch(filter: { search: "hush" }) charms(filter: { search: "hush" })
    charmStoreRevision(id: "~acme/hush") charmStoreRevisions(id: "~acme/hush")
    charmStoreLookup(ids: ["~acme/hush"]) { revision } charmDownloadsPerDay(owner: "acme") { count }
    charmStoreCounters(key: "archive-download:trusty:hush:*") { count }
    charm(id: "~alice/cache") { bundles latest { related containingBundles(anyRevision: true) } }
    organization(login: "acme") { bundles charmDownloads }`,
  ],
  [ANY_TOKEN, 'charmStore { viewer { login } }'],
  [['member', 'owner'], 'charmStore { viewer { groups } }'],
  [ADMIN, 'charmStoreLogs { items { data level type ids loggedAt } }'],

  // Nodes
  [
    VIEWERS_AND_NODE,
    `node(certname: "web1.test") { id certname environmentName status createdAt lastSeenAt factsUpdatedAt
      preserve facts factsJson fact(path: "os") factsAt(paths: ["os"]) classes charmIds latestReport reports charms environment
      modules { items { id name slug version module release } } moduleUses { items { module kinds } }
      classification { environment parameters resources { type title parameters } } }
    nodeDefinition(certname: "web1.test") { certname classification parametersJson }
    puppetNode(certname: "web1.test", environment: "production") { environmentName classes parametersJson }
    runReport(id: "<report>") { id certname node status environmentName startedAt receivedAt durationSeconds noop
      noopPending correctiveChange cachedCatalogStatus configurationVersion catalogUuid transactionUuid puppetVersion
      metrics original resourceCounts { total changed failed skipped pending }
      logs { items { level message source file line loggedAt } }
      resources { items { type title outcome containmentPath file line
        events { property status message previousValue desiredValue } } } }`,
  ],
  [
    VIEWERS,
    `nodes runReports connections nodeStatusCounts { status nodeCount } mostUsedModules { name slug nodeCount }
    moduleVersionsInUse { totalCount items { id } }
    puppetDbQuery(query: "nodes {}") { rows rowsJson totalCount }
    factValueCounts(path: "os") { value nodeCount }
    connection(id: "<connection>") { id type parameters certnames nodes createdAt }
    node(certname: "web1.test") { connection certificate
      catalog { uuid environmentName codeId version resourceCount compiledAt } }
    node(certname: "retired.test") { deactivatedAt }
    node(certname: "classed.test") { classification { classes { name parameters } } }
    nodeDefinition(certname: "*.test") nodeDefinition(certname: "*")
    module(slug: "alice-web") { usedBy environments } release(slug: "alice-web-1.0.0") { usedBy }
    charm(id: "shop") { deployedOn } environment(name: "production") { nodes codeId heldCodeId modules }
    user(login: "alice") { ... on User { usedBy } } organization(login: "acme") { usedBy }`,
  ],
  [ADMIN, 'charm(id: "~acme/hush") { deployedOn } node(certname: "classed.test") { charms }'],
  [
    OPERATORS,
    `connection(id: "<connection>") { sensitiveParameters } bucketBackups { items { checksum path certname storedAt } }
    node(certname: "web1.test") { catalog { document { format body } } }`,
  ],

  // Environments
  [ANYONE, 'puppetServerStatus { apiVersion }'],
  [
    VIEWERS_AND_NODES,
    `environments environmentExists(name: "production") puppetServerStatus { environmentPath }
    environment(name: "production") { name modulePath manifest timeoutSeconds }
    environment(name: "versioned") { configVersion }`,
  ],
  [
    VIEWERS_AND_NODES,
    `environmentTasks(environment: "production")
    environmentTask(environment: "production", name: "web") { name metadata files { name servedPath size sha256 } }
    environmentTask(environment: "production", name: "web::broken") { fault { kind message details } }`,
  ],
  [
    VIEWERS,
    `environmentPlans(environment: "production") environmentPlan(environment: "production", name: "web") { name }
    environmentModules { items { environmentName error modules } }`,
  ],
  [
    OPERATORS_AND_NODES,
    `servedFile(${WEB}/link") { path kind owner group mode destination checksumType checksum }
    servedFiles(${WEB}") { relativePath } servedFilesJson(${WEB}") servedFileContent(${WEB}/motd")
    staticFileContent(${WEB}/files/motd", codeId: "<codeId>")`,
  ],
  [
    OPERATORS_AND_NODE,
    'bucketFile(checksum: "<backup>") { checksum size storedAt } bucketFileContent(checksum: "<backup>")',
  ],

  // Certificates
  [
    ANYONE,
    `certificatePem(certname: "web1.test") certificateRequestPem(certname: "new.test")
    certificateAuthority { fingerprint pem chain { name notAfter revocationListExpiresAt }
      revocationList { number updatedAt nextUpdate pem } }`,
  ],
  [
    VIEWERS,
    `certificates certificateExpiryByMonth { month count }
    certificate(certname: "web1.test") { id certname state valid fingerprint altNames pem serialNumber notBefore notAfter
      requestedAt signedAt signedBy signer node extensions { name value authorization } }
    certificate(certname: "web2.test") { renewals { renewedAt previousSerialNumber previousNotAfter } }
    certificate(certname: "gone.test") { revokedAt revokedBy revoker }
    certificate(certname: "new.test") { policyViolation }`,
  ],
];

export const READS_THAT_NEED_PUPPET: [Audience, string][] = [
  [
    VIEWERS,
    `environment(name: "production") { classes } environmentManifests(environment: "production") {
    path error classes { name path parameters { name type defaultSource defaultLiteral } } }`,
  ],
];

const COMMIT = 'owner: "acme", repository: "<repository>", path: "a", message: "M"';

/** The third column is the action that the audit trail must hold once an admin or an operator has done it. */
export const WRITES: [Audience, string, string?][] = [
  // Accounts
  [ADMIN, 'createUser(input: { login: "<name>", password: "<password>" })', 'user.create'],
  [ADMIN, 'createOrganization(input: { login: "<name>" })', 'organization.create'],
  [ADMIN, 'deleteAccount(login: "<organization>")', 'account.delete'],
  [ADMIN, 'setRoles(login: "bob", roles: [])', 'user.set-roles'],
  [ADMIN, 'addMember(organization: "<organization>", login: "bob")', 'organization.add-member'],
  [OWNER, 'removeMember(organization: "<organization>", login: "alice")', 'organization.remove-member'],
  [ACCOUNTS, 'createToken(input: { scopes: [ALL] }) { secret token }', 'token.create'],
  [OWNER, 'createToken(input: { login: "alice", scopes: [] })', 'token.create'],
  [OWNER, 'updateToken(id: "<token>", input: { scopes: [READ] })', 'token.update'],
  [OWNER, 'revokeToken(id: "<token>")', 'token.revoke'],
  [ANYONE, 'signIn(login: "bob", password: "<password>") { secret expiresAt user }'],
  [ANYONE, 'signOut'],
  [ADMIN, 'setPassword(login: "ursula", password: "<password>")', 'user.set-password'],
  [
    OWNER,
    'setPassword(login: "alice", password: "<password>", currentPassword: "<password>")',
    'user.set-password',
  ],
  [OWNER, 'updateAccount(login: "alice", input: { company: "C" })', 'account.update'],
  [TEAM, 'updateAccount(login: "acme", input: { company: "C" })', 'account.update'],
  [ACCOUNTS, 'setTimeZone(timeZone: "Europe/Oslo")'],
  [
    ACCOUNTS,
    'createOAuthApplication(input: { name: "A" }) { clientSecret application }',
    'application.create',
  ],
  [OWNER, 'deleteOAuthApplication(clientId: "<application>")', 'application.delete'],

  // Blog
  [ACCOUNTS, 'createArticle(input: { title: "T" })'],
  [OWNER, 'updateArticle(number: <post>, input: { title: "T" })', 'article.update'],
  [OWNER, 'deleteArticle(number: <post>)', 'article.delete'],
  [TEAM, 'createRepository(input: { owner: "acme", name: "<name>" })'],
  [
    TEAM,
    'updateRepository(owner: "acme", name: "<repository>", input: { visibility: PRIVATE })',
    'repository.set-visibility',
  ],
  [TEAM, 'deleteRepository(owner: "acme", name: "<repository>")', 'repository.delete'],
  [TEAM, `writeRepositoryFile(commit: { ${COMMIT} }, upload: "<upload blog bytes>") { file commit }`],
  [TEAM, `deleteRepositoryFile(commit: { ${COMMIT}, sha: "<fileSha>" })`],
  [ACCOUNTS, 'markNotificationsRead'],
  [OWNER_ALONE, 'markNotificationRead(id: "<mention>")'],
  [OWNER_ALONE, 'deleteNotification(id: "<mention>")'],

  // Modules
  [TEAM, 'publishRelease(upload: "<upload modules tarball>")', 'release.publish'],
  [TEAM, 'deleteRelease(slug: "<module>-1.0.0", reason: "R")', 'release.delete'],
  [TEAM, 'deleteModule(slug: "<module>", reason: "R")', 'module.delete'],
  [TEAM, 'deprecateModule(slug: "<module>")', 'module.deprecate'],
  [TEAM, 'undeprecateModule(slug: "<module>")'],
  [ADMIN, 'setModuleUpstreamRule(name: "<name>", allowed: true)', 'module.set-upstream-rule'],
  [OWNER, 'deprecateModule(slug: "alice-old")', 'module.deprecate'],

  // Charms
  [
    TEAM,
    'uploadCharm(input: { id: "~acme/trusty/<name>", upload: "<upload charms zip>" }) { id changed }',
    'charm.upload',
  ],
  [TEAM, 'reuploadCharm(id: "<charm>", sha384: "<zipHash>")'],
  [TEAM, 'deleteCharmRevision(id: "<charm>-0")', 'charm.delete'],
  [TEAM, 'publishCharm(id: "<charm>-0", published: false)', 'charm.unpublish'],
  [OWNER, 'publishCharm(id: "~alice/trusty/shop-0") { promulgatedId warnings }'],
  [ADMIN, 'promulgateCharm(id: "<charm>")', 'charm.promulgate'],
  [TEAM, 'setCharmPermissions(id: "<charm>", write: ["vera"])', 'charm.set-permissions'],
  [TEAM, 'updateCharmExtraInfo(id: "<charm>", values: { a: 1 })'],
  [TEAM, 'updateCharmCommonInfo(id: "<charm>", values: { a: 1 })'],
  [CATALOGUE, 'recordCharmDownload(id: "shop")'],
  [TEAM, 'recordCharmDownload(id: "~acme/hush")'],
  [ADMIN, 'addCharmDownloads(downloads: [{ id: "shop" }])', 'charm.add-downloads'],
  [TEAM, 'addCharmResourceRevision(id: "<charm>", stream: "a.b")'],
  [
    TEAM,
    `uploadCharmResource(input: { id: "<charm>", stream: "a.b", revision: <stream>, architecture: "amd64",
    upload: "<upload charms bytes>", sha256: "<sha256>" })`,
    'charm.upload-resource',
  ],
  [ADMIN, 'addCharmLogs(logs: [{ level: INFO, type: INGESTION }])'],
  [NON_ADMINS, 'delegateCharmStoreAccess'],

  // Nodes and environments
  [OPERATORS_AND_NODE, 'submitFacts(certname: "web1.test", factsJson: "<facts>")', 'node.set-facts'],
  [OPERATORS_AND_NODE, 'submitReport(certname: "web1.test", reportJson: "<run>")'],
  [OPERATORS_AND_NODE, 'setNodeCharms(certname: "web1.test", charmIds: [])', 'node.set-charms'],
  [OPERATORS, 'classifyNode(certname: "web1.test", input: { parameters: { a: 1 } })', 'node.classify'],
  [
    OPERATORS,
    'importNode(certname: "<name>", input: { lastSeenAt: "2020-01-31T09:30:00Z" }) { changed expired }',
    'node.import',
  ],
  [OPERATORS, 'deactivateNode(certname: "<machine>")', 'node.deactivate'],
  [OPERATORS, 'deleteNode(certname: "<machine>")', 'node.delete'],
  [OPERATORS, 'createConnection(input: { certnames: ["<name>"], type: SSH })', 'connection.create'],
  [OPERATORS, 'deleteConnections(certnames: ["<connected>"])', 'connection.delete'],
  [
    [...OPERATORS, 'otherNode'],
    'compileCatalog(input: { certname: "web2.test", environment: "production" })',
    'catalog.compile',
  ],
  [
    OPERATORS,
    `compileCustomCatalog(input: { certname: "a", environment: "noisy", logLevel: ERROR }) {
      document { body } trustedJson logs { level message source tags file line loggedAt } }`,
    'catalog.compile',
  ],
  [
    OPERATORS_AND_NODES,
    'storeBucketFile(upload: "<upload environments bytes>", checksum: "sha256/<sha256>")',
  ],
  [OPERATORS, 'removeBucketFile(checksum: "<backup>")', 'bucket.delete'],
  [OPERATORS, 'deleteEnvironmentCache', 'environment.flush'],
  [OPERATORS, 'deleteBucketFile(checksum: "<backup>")', 'bucket.delete'],

  // Certificates
  [ANYONE, 'requestCertificate(certname: "<name>", pem: "<request>")'],
  [OPERATORS, 'signCertificate(certname: "<pending>")', 'certificate.sign'],
  [
    OPERATORS,
    'signCertificates(certnames: ["<pending>", "nobody.test"]) { signed withoutRequest }',
    'certificate.sign',
  ],
  [OPERATORS, 'signAllCertificates { refused { certname reason } }'],
  [['node', 'otherNode'], 'renewCertificate'],
  [OPERATORS, 'rejectCertificateRequest(certname: "<pending>")', 'certificate.reject'],
  [OPERATORS, 'revokeCertificate(certname: "<signed>")', 'certificate.revoke'],
  [OPERATORS, 'cleanCertificates(certnames: ["<signed>"])', 'certificate.clean'],
  [
    OPERATORS,
    'issueCertificate(input: { certname: "<name>", publicKey: "<publicKey>", caClient: true })',
    'certificate.sign',
  ],
  [OPERATORS, 'updateIssuerRevocationLists(pem: "<newerList>")', 'ca.update-lists'],
  [
    ADMIN,
    'importCertificates(pems: ["<foreignPem>", "junk"]) { imported unchanged skipped { index reason } }',
    'certificate.import',
  ],
  [
    ADMIN,
    `importCertificateAuthority(input: { certificates: "<caPem>", privateKey: "<caKey>",
    revocationLists: "<caLists>", nextSerialNumber: 10 })`,
    'ca.import',
  ],
];

/** As a router would ask a subgraph: by subgraph, type, key and selection. */
export const REFERENCES: [Audience, string, string, object, string][] = [
  [CATALOGUE, 'users', 'Account', { login: 'alice' }, 'number'],
  [OWNER, 'users', 'User', { login: 'alice' }, 'email'],
  [CATALOGUE, 'users', 'Organization', { login: 'acme' }, 'number'],
  [CATALOGUE, 'blog', 'Account', { login: 'alice' }, 'articles'],
  [OWNER, 'blog', 'Article', { number: '<draft>' }, 'title'],
  [OWNER, 'blog', 'Module', { slug: 'alice-base' }, 'articles'],
  [OWNER, 'blog', 'Charm', { slug: '~alice/db' }, 'articles'],
  [CATALOGUE, 'modules', 'Module', { slug: 'alice-web' }, 'name'],
  [CATALOGUE, 'modules', 'Release', { slug: 'alice-web-1.0.0' }, 'download'],
  [CATALOGUE, 'modules', 'InstalledModule', { id: 'web/alice-web/1.0.0' }, 'module release'],
  [CATALOGUE, 'modules', 'Account', { login: 'alice' }, 'modules'],
  [CATALOGUE, 'modules', 'Article', { number: 1, moduleSlugs: ['alice-web'] }, 'modules'],
  [TEAM, 'charms', 'Article', { number: 1, charmSlugs: ['~acme/hush'] }, 'charms'],
  [CATALOGUE, 'charms', 'Charm', { slug: '~alice/shop' }, 'name'],
  [TEAM, 'charms', 'Charm', { slug: '~acme/hush' }, 'name'],
  [TEAM, 'charms', 'Bundle', { slug: '~acme/hushed' }, 'name'],
  [CATALOGUE, 'charms', 'Account', { login: 'alice' }, 'charms charmDownloads'],
  [TEAM, 'charms', 'Node', { certname: 'web1.test', charmIds: ['~acme/hush'] }, 'charms'],
  [VIEWERS_AND_NODE, 'nodes', 'Node', { certname: 'web1.test' }, 'facts'],
  [VIEWERS, 'nodes', 'Module', { slug: 'alice-web' }, 'usedBy'],
  [VIEWERS, 'nodes', 'Release', { slug: 'alice-web-1.0.0' }, 'usedBy'],
  [VIEWERS, 'nodes', 'Environment', { name: 'production' }, 'nodes'],
  [VIEWERS, 'nodes', 'Charm', { slug: '~alice/shop', promulgated: true }, 'deployedOn'],
  [VIEWERS, 'nodes', 'Account', { login: 'alice' }, 'usedBy'],
  [VIEWERS_AND_NODE, 'nodes', 'Certificate', { id: '<certificate>', certname: 'web1.test' }, 'node'],
  [VIEWERS_AND_NODES, 'environments', 'Environment', { name: 'production' }, 'manifest'],
  [VIEWERS, 'environments', 'Node', { certname: 'web1.test' }, 'catalog'],
  [VIEWERS, 'environments', 'Module', { slug: 'alice-web' }, 'environments'],
  [VIEWERS, 'certificates', 'Certificate', { id: '<certificate>' }, 'state'],
  [VIEWERS, 'certificates', 'Node', { certname: 'web1.test' }, 'certificate'],
];

/** For fleetgraph alone, whoever reaches the subgraph. */
export const INTERNAL: Record<string, string> = {
  users:
    'principal livingAccounts usersAmong isOAuthClient authenticate ensureOwner createFirstAdmin storeAuditEvents spendQuota',
  blog: 'spendBlogRequests',
  charms:
    'promulgatedCharms newMacaroon macaroonCaller macaroonDischarge macaroonLogin macaroonLoginResult finishMacaroonLogin',
  nodes: 'prepareCompile recordCatalog runReportJson',
  environments: 'installedModules forgetCatalog queueReport inspectEnvironment admitPuppetBody',
  certificates:
    'clientCertificate clientCertificateStands currentAuthority authorityVersion issueServerCertificate issueCompilerCertificate',
};
