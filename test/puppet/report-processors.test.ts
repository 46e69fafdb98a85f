import { once } from 'node:events';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { afterAll, beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { needsProgram } from '../support/programs.js';
import { scratchFolder, writeFiles } from '../support/scratch.js';
import { type TestServer, startServer, useServer } from '../support/server.js';
import { JSON_TYPE, Site, parametersOf, postCatalog } from './site.js';

beforeEach((context) => needsProgram(context, 'puppet', 'puppet-agent'));

const eventually = <Result>(check: () => Result) => vi.waitFor(check, { timeout: 90_000, interval: 50 });

async function sendReport(server: TestServer, host: string, environment = 'production') {
  const time = '2026-01-31T09:30:00.000000000+00:00';
  const logs = [{ level: 'err', message: 'Disk füll', source: 'Puppet', tags: ['err'], time }];
  const report = {
    host,
    time,
    environment,
    status: 'failed',
    report_format: 12,
    logs,
    metrics: {},
    resource_statuses: {},
  };
  const { status } = await server.admin.request(`/puppet/v3/report/${host}?environment=${environment}`, {
    method: 'PUT',
    headers: { accept: JSON_TYPE },
    json: report,
  });
  expect(status).toBe(200);
}

const failuresOf = (server: TestServer, certname: string) =>
  server.logs.filter((entry) => entry.msg === 'a report processor failed' && entry.certname === certname);

async function metric(server: TestServer, name: string, processor: string) {
  const { text: all } = await server.admin.request('/metrics');
  return Number(
    new RegExp(`^fleetgraph_report_processor_${name}{processor="${processor}"} (.+)$`, 'm').exec(all)?.[1],
  );
}

/** A module's processor that notes each report in a file, and misbehaves for some hosts. */
function notifier(folder: string, word = 'told') {
  return `Puppet::Reports.register_report(:chat) do
    def process
      File.write('${folder}/began', host)
      sleep 0.05 until !host.start_with?('slow') || File.exist?("${folder}/#{host}")
      raise 'No answer from https://chat.example.com/hooks/swordfish' if host == 'raise.test'
      exit!(3) if host == 'crash.test'
      File.open('${folder}/chat', 'a') { |file| file.puts("${word} #{host} #{status} #{environment} #{logs[0].message}") }
    end
  end`;
}

const linesOf = (folder: string) =>
  existsSync(`${folder}/chat`) ? readFileSync(`${folder}/chat`, 'utf8').split('\n') : [];
const CHAT = 'modules/chat/lib/puppet/reports/chat.rb';

const posts: { url?: string; authorization?: string; body: string }[] = [];
const receiver = createServer(async (request, response) => {
  const body = await text(request);
  posts.push({ url: request.url, authorization: request.headers.authorization, body });
  response.writeHead(body.includes('host: refused.test') ? 500 : 200).end();
}).listen(0, '127.0.0.1');
await once(receiver, 'listening');
afterAll(() => void receiver.close());
const postsOf = (host: string) => posts.filter(({ body }) => body.includes(`host: ${host}`));

describe('reports = store, http, chat', () => {
  const notes = scratchFolder();
  const site = new Site().deploy('staging').deploy('production', {
    [CHAT]: notifier(notes),
    'manifests/site.pp': "notify { 'compiled': message => 'yes' }",
  });
  const reporturl = `http://fleet:swordfish@127.0.0.1:${(receiver.address() as AddressInfo).port}/upload`;
  const conf = writeFiles(scratchFolder(), {
    'puppet.conf': `[server]\nreports = store, http,chat, puppetdb\nreporturl = ${reporturl}\n`,
  });
  const server = useServer({
    flags: { code: site.folder, compileWorkers: 1, puppetConf: join(conf, 'puppet.conf') },
    topology: 'single',
  });
  const told = (line: string) => eventually(() => expect(linesOf(notes)).toContain(line));

  test("each gets a report once, whether it is Puppet's or a module's", async () => {
    await sendReport(server, 'web1.test', 'staging');
    await told('told web1.test failed staging Disk füll');
    await eventually(() => expect(postsOf('web1.test')).toHaveLength(1));
    expect(postsOf('web1.test')[0]).toEqual({
      url: '/upload',
      authorization: `Basic ${btoa('fleet:swordfish')}`,
      body: expect.stringMatching(/^--- !ruby\/object:Puppet::Transaction::Report\n/),
    });
    await sendReport(server, 'web1.test', 'staging');
    await sendReport(server, 'web2.test');
    await told('told web2.test failed production Disk füll');
    expect(linesOf(notes).filter((line) => line.includes('web1.test'))).toHaveLength(1);
  });

  test('one that hangs holds up no agent, no compile, no other processor, and not for long its own queue', async () => {
    await sendReport(server, 'slow.test');
    await eventually(() => expect(postsOf('slow.test')).toHaveLength(1));
    const { json } = await postCatalog(server.admin, 'production', { certname: 'slow.test' });
    expect(parametersOf(json, 'Notify', 'compiled').message).toBe('yes');
    await server.subgraph('environments').runJob('tend-report-queue');
    expect(await metric(server, 'queue', 'chat')).toBe(1);
    await sendReport(server, 'behind.test');
    await told('told behind.test failed production Disk füll');
    writeFileSync(join(notes, 'slow.test'), '');
    await told('told slow.test failed production Disk füll');
  });

  test('a failure of any kind shows in the log and the metrics, without secrets, and the report stays', async () => {
    const hosts = ['refused.test', 'raise.test', 'crash.test'];
    for (const host of hosts) await sendReport(server, host);
    await eventually(() =>
      expect(hosts.flatMap((host) => failuresOf(server, host))).toMatchObject([
        { processor: 'http', errors: [expect.stringMatching(/to http:\/\/127.0.0.1:\d+ \[500\]/)] },
        { processor: 'chat', errors: ['No answer from https://chat.example.com'] },
        { processor: 'chat', errors: [expect.stringContaining('died')] },
      ]),
    );
    expect(JSON.stringify(server.logs)).not.toContain('swordfish');
    expect([
      await metric(server, 'failures_total', 'http'),
      await metric(server, 'failures_total', 'chat'),
    ]).toEqual([1, 2]);
    const { node } = await server.admin.query('{ node(certname: "crash.test") { latestReport { status } } }');
    expect(node.latestReport.status).toBe('FAILED');
  });

  test('a report that is under way at a restart is processed after it, by the code then deployed', async () => {
    await sendReport(server, 'slow-restart.test');
    await eventually(() => expect(readFileSync(join(notes, 'began'), 'utf8')).toBe('slow-restart.test'));
    await server.restart();
    writeFileSync(join(notes, 'slow-restart.test'), '');
    await told('told slow-restart.test failed production Disk füll');
    site.deploy('production', { [CHAT]: notifier(notes, 'informed') });
    await sendReport(server, 'later.test');
    await told('informed later.test failed production Disk füll');
  });
});

test('on separate databases, `log` passes lines on, and a missing or overdue processor is named', async () => {
  const notes = scratchFolder();
  const site = new Site().deploy('staging', { [CHAT]: notifier(notes) });
  const conf = writeFiles(scratchFolder(), { 'puppet.conf': '[main]\nreports = log,chat,chta\n' });
  const server = await startServer({
    flags: { code: site.folder, compileTimeout: 4, puppetConf: join(conf, 'puppet.conf') },
    topology: 'split',
    separateDatabases: true,
  });
  await sendReport(server, 'slow.test', 'staging');
  await eventually(() => {
    const errors = failuresOf(server, 'slow.test').map(({ processor, errors: [first] }) => [
      processor,
      first,
    ]);
    expect(Object.fromEntries(errors)).toEqual({
      chat: expect.stringContaining('after 4 seconds'),
      chta: expect.stringContaining('lib/puppet/reports/chta.rb'),
    });
    expect(server.logs).toContainEqual(expect.objectContaining({ puppet: '//slow.test/Puppet: Disk füll' }));
  });
});

test('a report that has waited a day is passed over, on the record', async () => {
  const site = new Site().deploy('production', { [CHAT]: notifier(scratchFolder()) });
  const conf = writeFiles(scratchFolder(), { 'puppet.conf': '[main]\nreports = chat\n' });
  const flags = { code: site.folder, puppetConf: join(conf, 'puppet.conf') };
  const server = await startServer({ flags, topology: 'single' });
  await sendReport(server, 'slow.test');
  await server.restart({ puppetConf: undefined });
  const clock = vi.spyOn(Date, 'now').mockReturnValue(Date.now() + 25 * 3_600_000);
  onTestFinished(() => clock.mockRestore());
  await server.subgraph('environments').runJob('drop-stale-reports');
  expect(server.logs).toContainEqual(
    expect.objectContaining({ level: 'error', processor: 'chat', reports: 1 }),
  );
});
