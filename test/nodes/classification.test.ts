import { expect, test } from 'vitest';
import { useServer } from '../support/server.js';
import { CLASSIFY, readNode } from './fleet.js';

const server = useServer();
const { admin } = server;

async function classify(certname: string, input: object) {
  await admin.query(CLASSIFY, { certname, input });
  const fields = 'environment classes { name parameters } parameters resources { type title parameters }';
  return (await readNode(admin, certname, `classification { ${fields} }`)).classification;
}

test('a classification is stored in the spelling that a catalog uses', async () => {
  const classification = await classify('spelt.test', {
    environment: 'staging',
    classes: [{ name: '::Profile::Web', parameters: { port: 8080 } }, { name: 'ntp' }],
    parameters: { site: 'oslo' },
    resources: [{ type: 'concat::fragment', title: 'motd', parameters: { order: '10' } }],
  });
  expect(classification).toEqual({
    environment: 'staging',
    classes: [
      { name: 'profile::web', parameters: { port: 8080 } },
      { name: 'ntp', parameters: {} },
    ],
    parameters: { site: 'oslo' },
    resources: [{ type: 'Concat::Fragment', title: 'motd', parameters: { order: '10' } }],
  });
});

test('a part that is left out stays, and null clears it', async () => {
  await classify('partial.test', {
    environment: 'staging',
    classes: [{ name: 'ntp' }],
    parameters: { a: 1 },
  });
  expect(await classify('partial.test', { environment: null, parameters: { b: 2 } })).toEqual({
    environment: null,
    classes: [{ name: 'ntp', parameters: {} }],
    parameters: { b: 2 },
    resources: [],
  });
});

test('two changes in one document each answer with their own result', async () => {
  const change = (name) =>
    `${name}: classifyNode(certname: "twice.test", input: { environment: "${name}" }) { classification { environment } }`;
  expect(await admin.query(`mutation { ${change('first')} ${change('second')} }`)).toEqual({
    first: { classification: { environment: 'first' } },
    second: { classification: { environment: 'second' } },
  });
});

test('a change goes into the audit trail without its secrets', async () => {
  await classify('audited.test', { classes: [{ name: 'db', parameters: { password: 'hunter22' } }] });
  const { auditEvents } = await admin.query(
    '{ auditEvents(subject: "audited.test") { items { actor action details } } }',
  );
  expect(auditEvents.items).toEqual([
    {
      actor: 'user:admin',
      action: 'node.classify',
      details: {
        changed: ['classes'],
        environment: null,
        classes: ['db'],
        before: {},
        after: { 'classes.db': true, 'classes.db.password': '[hidden]' },
      },
    },
  ]);
});

test.each([
  [{ environment: 'a-b' }, /not an environment/],
  [{ classes: [{ name: 'web server' }] }, /not a Puppet name/],
  [{ classes: [{ name: 'web' }, { name: 'Web' }] }, /"web" is among the classes twice/],
  [{ classes: [{ name: 'web', parameters: [] }] }, /must be an object/],
  [{ parameters: { trusted: {} } }, /"trusted" cannot be the name/],
  [{ parameters: { serial: 2 ** 64 } }, /would lose digits/],
  [{ parameters: { big: 'x'.repeat(2 ** 20) } }, /at most 1 MiB/],
  [{ resources: [{ type: 'class', title: 'web' }] }, /with "classes"/],
  [{ resources: [{ type: 'file', title: '' }] }, /empty title/],
  [
    { resources: ['file', 'File'].map((type) => ({ type, title: '/a' })) },
    /File\[\/a\]" is among the resources twice/,
  ],
])('a faulty classification is refused, and makes no node (%#)', async (input, message) => {
  const { errors } = await admin.execute(CLASSIFY, { certname: 'refused.test', input });
  expect(errors).toMatchObject([{ message: expect.stringMatching(message) }]);
  expect(await readNode(admin, 'refused.test', 'certname')).toBeNull();
});
