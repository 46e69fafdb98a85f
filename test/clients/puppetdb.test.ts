import { expect, test } from 'vitest';
import { seedZoo } from '../puppetdb/fleet.js';
import { enrolNode } from '../support/nodes.js';
import { needs, run, succeeds } from '../support/programs.js';
import { scratchFolder, writeFiles } from '../support/scratch.js';
import { ADMIN_TOKEN, startServer } from '../support/server.js';

const PYTHON = '/usr/bin/python3';
const SCRIPT = `
import json, sys, pypuppetdb
from pypuppetdb.QueryBuilder import EqualsOperator
host, port, token = sys.argv[1:]
credentials = [dict(token=token), dict(ssl_cert='cert', ssl_key='key')]
for db in [pypuppetdb.connect(host=host, port=port, ssl_verify='ca', timeout=60, **given) for given in credentials]:
    print(json.dumps({
        'nodes': [node.name for node in db.nodes()],
        'facts': [[fact.node, fact.value] for fact in db.facts('cpus')],
        'own': db.node('bee.zoo').fact('os').value['name'],
        'exports': [[str(r), r.parameters['port']] for r in db.resources('lb::member', query=EqualsOperator('exported', True))],
        'file': [r.node for r in db.resources('file', '/etc/motd')],
        'page': [[node.name for node in db.nodes(limit=1, offset=2, include_total=True)], db.total],
    }))
`;

test('pypuppetdb lists nodes, facts and resources, with a token or a certificate', async (context) => {
  needs(context, succeeds(PYTHON, '-c', 'import pypuppetdb'), 'python3-pypuppetdb');
  const server = await startServer({ flags: { puppetdbAllowlist: 'board.zoo' } });
  await seedZoo(server);
  const { tls } = await enrolNode(server, 'board.zoo');
  const cwd = writeFiles(scratchFolder(), { cert: tls.cert!, key: tls.key!, ca: tls.ca });
  const { hostname, port } = new URL(server.doors.puppetUrl);
  const { code, stdout, stderr } = await run(PYTHON, ['-c', SCRIPT, hostname, port, ADMIN_TOKEN], { cwd });
  expect(code, stderr).toBe(0);
  const listed = {
    nodes: ['ant.zoo', 'bee.zoo', 'cat.zoo'],
    facts: [
      ['ant.zoo', 4],
      ['bee.zoo', 16],
      ['cat.zoo', '4'],
    ],
    own: 'Rocky',
    exports: [
      ['Lb::Member[ant]', 80],
      ['Lb::Member[bee]', 8080],
    ],
    file: ['ant.zoo'],
    page: [['cat.zoo'], 3],
  };
  expect(
    stdout
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line)),
  ).toEqual([listed, listed]);
});
