import { beforeAll, expect, test } from 'vitest';
import { promulgate, uploadCharm } from '../support/charms.js';
import { useServer } from '../support/server.js';
import { certnamesOf, codeFolder, inClasses, readNode, sendFacts, sendReport } from './fleet.js';

const server = useServer({ flags: { code: codeFolder({ production: { web: 'team-web@1.0.0' } }) } });
const { admin } = server;

const SET_CHARMS = `mutation ($certname: String!, $ids: [String!]!) {
  setNodeCharms(certname: $certname, charmIds: $ids) { charmIds }
}`;

async function deployedOn(id: string) {
  const query = 'query ($id: String!) { charm(id: $id) { deployedOn { totalCount items { certname } } } }';
  const page = (await admin.query(query, { id })).charm.deployedOn;
  expect(page.totalCount).toBe(page.items.length);
  return certnamesOf(page);
}

beforeAll(async () => {
  for (const id of ['~Alice/trusty/db', '~bob/trusty/db', '~bob/trusty/cache', '~team/trusty/proxy']) {
    await uploadCharm(admin, id);
  }
});

test('an id with no owner counts for whichever charm is promulgated', async () => {
  await sendFacts(admin, 'owned.db', {
    juju_charms: ['cs:~alice/trusty/db-0', '~ALICE/db', 'local:trusty/db-1'],
  });
  await sendFacts(admin, 'alias.db', { juju_charms: 'cs:trusty/db' });
  await sendFacts(admin, 'both.db', { juju_charms: ['db', '~alice/db'] });
  expect(await deployedOn('~alice/db')).toEqual(['both.db', 'owned.db']);
  await promulgate(admin, '~alice/db');
  expect([await deployedOn('~alice/db'), await deployedOn('~bob/db')]).toEqual([
    ['alias.db', 'both.db', 'owned.db'],
    [],
  ]);
  await promulgate(admin, '~bob/db');
  expect([await deployedOn('~alice/db'), await deployedOn('~bob/db')]).toEqual([
    ['both.db', 'owned.db'],
    ['alias.db', 'both.db'],
  ]);
});

test('recorded charms and those in the fact are replaced apart from each other', async () => {
  const certname = 'recorded.test';
  await sendFacts(admin, certname, { juju_charms: ['~bob/cache', 'cs:elsewhere'] });
  expect((await admin.query(SET_CHARMS, { certname, ids: ['~bob/cache'] })).setNodeCharms.charmIds).toEqual([
    '~bob/cache',
    'cs:elsewhere',
  ]);
  await sendFacts(admin, certname, {});
  expect(await readNode(admin, certname, 'charms { items { slug } }')).toEqual({
    charms: { items: [{ slug: '~bob/cache' }] },
  });
  expect(await deployedOn('~bob/cache')).toEqual([certname]);
  await admin.query(SET_CHARMS, { certname, ids: [] });
  expect(await deployedOn('~bob/cache')).toEqual([]);
  expect(await admin.errorCode(SET_CHARMS, { certname, ids: ['not a charm'] })).toBe('BAD_USER_INPUT');
});

test("an account's nodes are counted once, over its modules and its charms", async () => {
  await promulgate(admin, '~team/proxy');
  await sendReport(admin, 'module.team', { resource_statuses: inClasses('Web') });
  await sendReport(admin, 'all.team', { resource_statuses: inClasses('Web') });
  await sendFacts(admin, 'all.team', { juju_charms: ['proxy', '~team/proxy'] });
  await sendFacts(admin, 'alias.team', { juju_charms: ['proxy'] });
  const usedBy = {
    totalCount: 3,
    items: ['alias.team', 'all.team', 'module.team'].map((certname) => ({ certname })),
  };
  const fields = 'login usedBy { totalCount items { certname } }';
  expect((await admin.query(`{ user(login: "TEAM") { ${fields} } }`)).user).toEqual({
    login: 'team',
    usedBy,
  });
  const { items } = (await admin.query(`{ accounts { items { ${fields} } } }`)).accounts;
  expect(items).toContainEqual({ login: 'team', usedBy });
  expect(items).toContainEqual({ login: 'admin', usedBy: { totalCount: 0, items: [] } });
});
