import { readFileSync } from 'node:fs';
import { load } from 'js-yaml';
import { expect, onTestFinished, test } from 'vitest';
import { serverSettingGroups } from '../../server/setting-groups.js';
import { packagePath } from '../../platform/package-root.js';
import { variableName } from '../../platform/settings.js';
import { freePort } from '../../scripts/mariadb.js';
import { publishModule } from '../support/modules.js';
import { startProcess } from '../support/process.js';
import { run } from '../support/programs.js';
import { scratchDatabase, scratchFolder } from '../support/scratch.js';
import { ADMIN_PASSWORD, ADMIN_TOKEN } from '../support/server.js';

const { services, volumes } = load(readFileSync(packagePath('docker-compose.yml'), 'utf8')) as any;
const ours = Object.entries<any>(services).filter(([, service]) => service.build);
const SECRETS = {
  FLEETGRAPH_MASTER_KEY: '7e'.repeat(32),
  FLEETGRAPH_ADMIN_PASSWORD: ADMIN_PASSWORD,
  FLEETGRAPH_ADMIN_TOKEN: ADMIN_TOKEN,
  MYSQL_PASSWORD: 'unused',
};

test('every service has a health check and declared volumes, ours are not root, and no secret has a default', () => {
  const known = [...serverSettingGroups.flatMap(Object.keys).map(variableName), ...Object.keys(SECRETS)];
  for (const service of Object.values<any>(services)) {
    expect(service.healthcheck.test[0]).toBe('CMD');
    for (const mount of service.volumes ?? [])
      expect([...Object.keys(volumes), './code']).toContain(mount.split(':')[0]);
    for (const name of Object.keys(SECRETS).filter((secret) => secret in service.environment)) {
      expect(service.environment[name]).toMatch(/^\$\{\w+:\?/);
    }
  }
  for (const [, { user, environment }] of ours) {
    expect(user).toBe('node');
    expect(known).toEqual(expect.arrayContaining(Object.keys(environment)));
  }
});

test('only this machine reaches the plain port, and its proxy can be named', () => {
  expect(services.gateway.ports).toEqual(['127.0.0.1:4000:4000', '8140:8140', '8143:8143']);
  expect(services.gateway.environment).toMatchObject({
    FLEETGRAPH_PUBLIC_URL: '${FLEETGRAPH_PUBLIC_URL:-}',
    FLEETGRAPH_TRUSTED_PROXIES: '${FLEETGRAPH_TRUSTED_PROXIES:-}',
  });
});

test("the services' own commands and variables work as local processes", async () => {
  const scratch = await scratchDatabase();
  onTestFinished(() => scratch.drop());
  const ports = new Map<string, number>();
  for (const [name] of ours) ports.set(name, await freePort());
  const subgraphs = ours.filter(([name]) => name !== 'gateway');

  const start = ([name, { command, environment }]: [string, any]) => {
    const given = Object.entries<string>(environment).map(([key, value]) => [
      key,
      value.replaceAll(/\$\{(\w+):[^}]*\}/g, (_, variable) => SECRETS[variable] ?? ''),
    ]);
    // In place of the containers' own names, ports and folders.
    const local = {
      FLEETGRAPH_PORT: `${ports.get(name)}`,
      FLEETGRAPH_SUBGRAPH_URLS: subgraphs
        .map(([peer]) => `${peer}=http://127.0.0.1:${ports.get(peer)}`)
        .join(),
      FLEETGRAPH_DATABASE: environment.FLEETGRAPH_DATABASE && scratch.url,
      FLEETGRAPH_DATA: scratchFolder(),
      FLEETGRAPH_CODE: scratchFolder(),
    };
    return startProcess(command, { ...Object.fromEntries(given), ...local });
  };
  const running = await Promise.all(subgraphs.map(start));
  const gateway = await start(['gateway', services.gateway]);

  for (const [name, { healthcheck }] of ours) {
    const [, , script, path] = healthcheck.test;
    const args = [packagePath(script.replace('/opt/fleetgraph/', '')), path];
    const { code } = await run(process.execPath, args, { env: { FLEETGRAPH_PORT: `${ports.get(name)}` } });
    expect([name, path, code]).toEqual([name, '/readyz', 0]);
  }
  await publishModule(gateway.admin, 'acme-web', '1.0.0');
  const answer = await gateway.admin.query(`{
    user(login: "acme") { modules { items { slug usedBy { totalCount } environments { totalCount } } } charms { totalCount } articles { totalCount } }
    certificateAuthority { pem }
  }`);
  expect(answer.user.modules.items).toMatchObject([{ slug: 'acme-web', usedBy: { totalCount: 0 } }]);
  expect(await Promise.all([gateway, ...running].map(({ stop }) => stop()))).toEqual(ours.map(() => 0));
});
