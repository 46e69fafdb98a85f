import { existsSync, readFileSync, statSync } from 'node:fs';
import { createServer } from 'node:http';
import { once } from 'node:events';
import { describe, expect, onTestFinished, test } from 'vitest';
import { loadProgram } from '../../cli/commands/index.js';
import { SCRIPTS } from '../../cli/completion/scripts.js';
import { placesOf } from '../../cli/completion/table.js';
import { parseFactTest } from '../../cli/node/filter.js';
import { CLASSIFY, codeFolder, inClasses, readNode, sendFacts, sendReport } from '../nodes/fleet.js';
import { publishModule } from '../support/modules.js';
import { enrolNode } from '../support/nodes.js';
import { CLI, fleetgraph, needsProgram } from '../support/programs.js';
import { scratchFolder, writeFiles } from '../support/scratch.js';
import { ADMIN_TOKEN, USER_PASSWORD, useServer } from '../support/server.js';
import { atTerminal } from './terminal.js';

const server = useServer({ flags: { code: codeFolder({ production: { web: 'acme-web@1.2.0' } }) } });

const VIEWER = '{ viewer { login } }';
const CONTROLS = /[\u0000-\u0009\u000b-\u001f\u007f-\u009f\u202e]/;

function asAdmin(line: string) {
  return fleetgraph(line.split(' '), { env: { FLEETGRAPH_URL: server.url, FLEETGRAPH_TOKEN: ADMIN_TOKEN } });
}

async function json(line: string) {
  const { code, stdout, stderr } = await asAdmin(`${line} --json`);
  expect(code, stderr).toBe(0);
  return JSON.parse(stdout);
}

/** Someone's own machine, with no variable set. */
function laptop() {
  const env = { XDG_CONFIG_HOME: scratchFolder() };
  const file = `${env.XDG_CONFIG_HOME}/fleetgraph/logins.json`;
  return {
    env,
    file,
    token: () => JSON.parse(readFileSync(file, 'utf8')).servers[server.url].token,
    run: (line: string, input?: string | Buffer, variables = {}) =>
      fleetgraph(line.split(' '), { env: { ...env, ...variables }, input }),
  };
}

describe('login', () => {
  test('asks without showing the password, and its token lasts until logout', async (context) => {
    needsProgram(context, 'zsh');
    await server.addUser('lena');
    const { env, file, token, run } = laptop();
    const screen = await atTerminal(
      `${process.execPath} ${CLI} login --url ${server.url}/`,
      [
        ['Login: ', 'lena\r'],
        ['Password: ', `${USER_PASSWORD}\r`],
      ],
      { env },
    );
    expect(screen).toContain(`Logged in to ${server.url} as lena.`);
    expect(screen).not.toContain('passphrase');
    expect(statSync(file).mode & 0o777).toBe(0o600);
    const first = token();
    await run('login', `lena\n${USER_PASSWORD}\n`);
    const second = token();
    expect((await run('query {viewer{login}}')).stdout).toContain('"lena"');
    expect(await run('logout')).toMatchObject({ code: 0, stderr: '' });
    expect(existsSync(file)).toBe(false);
    for (const made of [first, second])
      expect(await server.as(made).errorCode(VIEWER)).toBe('UNAUTHENTICATED');
  });

  test('keeps a given token for that server alone, below a variable, and never revokes it', async () => {
    const tom = await server.addUser('tom');
    const { file, run } = laptop();
    const login = `login --url ${server.url} --with-token`;
    expect((await run(login, 'ab'.repeat(32))).stderr).toMatch(/refuses that token/);
    expect(existsSync(file)).toBe(false);
    await run(login, Buffer.from(`\ufeff${tom.token} \r\n`, 'utf16le'));

    const sent: unknown[] = [];
    const other = createServer((request, response) =>
      response.end(String(sent.push(request.headers.authorization))),
    );
    await once(other.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => void other.close());
    await run(`node list --url http://127.0.0.1:${(other.address() as any).port}`);
    expect(sent).toEqual([undefined]);

    expect((await run('query {viewer{login}}', '', { FLEETGRAPH_TOKEN: ADMIN_TOKEN })).stdout).toContain(
      '"admin"',
    );
    await run('logout');
    expect(await tom.query(VIEWER)).toEqual({ viewer: { login: 'tom' } });
    expect(await run(`node list --url ${server.url}`)).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/fleetgraph login .*FLEETGRAPH_TOKEN or --token/),
    });
  });

  test('names a damaged file, and shows none of it', async () => {
    const { env, file, run } = laptop();
    writeFiles(env.XDG_CONFIG_HOME, { 'fleetgraph/logins.json': `{"servers": ${ADMIN_TOKEN}` });
    const { code, stderr } = await run(`node list --url ${server.url}`);
    expect([code, stderr.includes(`${file} is not valid JSON`), stderr.includes('adad')]).toEqual([
      1,
      true,
      false,
    ]);
  });
});

describe('node', () => {
  test.each([
    ['os.name', { facts: [{ path: 'os.name' }] }],
    ['os.name = Red Hat', { facts: [{ path: 'os.name', equals: 'Red Hat' }] }],
    ['"a=b".c!=d=e', { not: { facts: [{ path: '"a=b".c', equals: 'd=e' }] } }],
    ['kernel~^Lin', { facts: [{ path: 'kernel', regex: '^Lin' }] }],
    ['load>1.5', { facts: [{ path: 'load', above: 1.5 }] }],
    ['os.release.full>=8.10', { facts: [{ path: 'os.release.full', version: { atLeast: '8.10' } }] }],
    ['app<=v8.10', { facts: [{ path: 'app', version: { atMost: '8.10' } }] }],
    ['memory<7.5 GiB', { facts: [{ path: 'memory', size: { below: '7.5 GiB' } }] }],
  ])('reads the test %s', (text, filter) => expect(parseFactTest(text)).toEqual(filter));

  test.each(['=a', 'a<b', 'a=>1', 'a<>1', 'a<'])('refuses the test %s', (text) =>
    expect(() => parseFactTest(text)).toThrow(/Give a fact's path|Compare with/),
  );

  test('list filters and orders, show gives the reason, and neither passes on an escape', async () => {
    const motd = '\u001b[2J\u009b31m\u202e';
    for (const [name, total] of [
      ['web1', '3.8 GiB'],
      ['web2', '7.6 GiB'],
      ['web3', '16 GiB'],
      ['db1', '2 GiB'],
    ]) {
      await sendFacts(server.admin, `${name}.list`, { memory: { total }, motd });
      await sendReport(server.admin, `${name}.list`, { resource_statuses: inClasses('Web') });
    }
    await enrolNode(server, 'db1.list');
    const logs = [
      { level: 'err', message: `Broken ${motd}`, source: 'Puppet', time: new Date().toISOString() },
    ];
    await sendReport(server.admin, 'db1.list', {
      status: 'failed',
      logs,
      resource_statuses: inClasses('Web'),
    });

    const small = await json(
      'node list --name web?.list --fact memory.total<8GB --class web --module acme-web@1.x --owner acme --environment production --column memory.total --order fact --reverse',
    );
    expect(small.map(({ certname, facts }) => [certname, facts])).toEqual([
      ['web2.list', { 'memory.total': '7.6 GiB' }],
      ['web1.list', { 'memory.total': '3.8 GiB' }],
    ]);
    const table = await asAdmin(
      'node list --health failed,compile-failed --expires-within 9999 --filter {"search":"list"} --column motd',
    );
    expect(table.stdout).toMatch(/^CERTNAME .* motd\ndb1.list +failed +production .*\n$/);
    const [shown, whole] = [await asAdmin('node show db1.list'), await asAdmin('node show db1.list --json')];
    expect(shown.stdout).toMatch(/^Health +failed since .*\nError +Broken[^]*\nModules +acme-web 1.2.0\n/m);
    expect(JSON.parse(whole.stdout).facts.motd).toBe(motd);
    for (const { output } of [table, shown, whole]) expect(output).not.toMatch(CONTROLS);
  });

  test('classify keeps what it is not told to change', async () => {
    const kept = {
      environment: 'staging',
      resources: [{ type: 'File', title: '/a', parameters: { mode: '0600' } }],
    };
    const classes = [{ name: 'ntp', parameters: { servers: ['a'], old: 1 } }, { name: 'gone' }];
    await server.admin.query(CLASSIFY, {
      certname: 'c.test',
      input: { ...kept, classes, parameters: { tier: 'gold', site: 'ams', rack: 4 } },
    });
    await json(
      'node classify c.test --add-class NTP,profile::web --remove-class gone --set-json profile::web::port=80 --set tier=007 --unset rack,ntp::old',
    );
    const fields =
      'classification { environment classes { name parameters } parameters resources { type title parameters } }';
    expect((await readNode(server.admin, 'c.test', fields)).classification).toEqual({
      ...kept,
      classes: [
        { name: 'ntp', parameters: { servers: ['a'] } },
        { name: 'profile::web', parameters: { port: 80 } },
      ],
      parameters: { tier: '007', site: 'ams' },
    });
  });

  test('deactivate and delete go on past a name that is not found', async () => {
    await sendFacts(server.admin, 'old.test', {});
    expect(await asAdmin('node deactivate typo.test old.test')).toMatchObject({
      code: 1,
      stdout: 'Deactivated old.test.\n',
      stderr: expect.stringContaining('typo.test'),
    });
    expect((await readNode(server.admin, 'old.test', 'deactivatedAt')).deactivatedAt).not.toBeNull();
    await asAdmin('node delete old.test');
    expect(await readNode(server.admin, 'old.test', 'certname')).toBeNull();
  });
});

test("module list shows an owner's modules, and a misspelt owner is an error", async () => {
  for (const slug of ['acme-web', 'other-db']) await publishModule(server.admin, slug, '1.2.0');
  expect(await json('module list --owner acme')).toMatchObject([{ slug: 'acme-web', version: '1.2.0' }]);
  expect(await asAdmin('module list --owner acne')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('"acne"'),
  });
});

test('every list has --json', async () => {
  const lists = placesOf(await loadProgram()).filter(({ route }) => route.endsWith(' list'));
  expect(lists.length).toBeGreaterThan(6);
  expect(lists.filter(({ flags }) => !flags.some(({ text }) => text === '--json'))).toEqual([]);
});

test.for([
  ['bash', 'bash --norc', 'source _fleetgraph'],
  ['zsh', 'zsh -f', 'fpath=($PWD $fpath); autoload compinit; compinit -uD'],
] as const)(
  'the Tab key completes commands, flags, values and files in %s',
  async ([shell, start, load], context) => {
    needsProgram(context, 'zsh');
    const cwd = writeFiles(scratchFolder(), {
      _fleetgraph: SCRIPTS[shell](placesOf(await loadProgram())),
      'nodes.graphql': '',
    });
    const lines = [
      'no\tli\t--hea\tcomp\t--ord\the\t',
      'node list --order=env\t',
      'query --file no\t',
      'completion z\t',
    ];
    const typed = lines.map((line, index): [string, string] => [`ready${index}`, `fleetgraph ${line}\r`]);
    const setup = `fleetgraph() { echo "<$*>"; }; PS1='ready$((n++))'; setopt promptsubst; ${load}\r`;
    const screen = await atTerminal(start, [['', setup], ...typed, [`ready${lines.length}`, 'exit\r']], {
      cwd,
      env: { TERM: 'xterm' },
    });
    expect(screen.match(/<[a-z].*>/g)).toEqual([
      '<node list --health compile-failed --order health>',
      '<node list --order=environment>',
      '<query --file nodes.graphql>',
      '<completion zsh>',
    ]);
  },
);
