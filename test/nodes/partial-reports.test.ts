import { expect, test } from 'vitest';
import { Site, postCatalog } from '../puppet/site.js';
import { enrolNode } from '../support/nodes.js';
import { needsProgram } from '../support/programs.js';
import { useServer } from '../support/server.js';
import { readNode, sendReport } from './fleet.js';

const site = new Site();
const server = useServer({ flags: { code: site.folder } });

const metrics = { resources: { name: 'resources', label: 'Resources', values: [['total', 'Total', 9]] } };

test("a Puppet 8 report, which omits unchanged resources, keeps the node's modules and total", async (context) => {
  needsProgram(context, 'puppet', 'puppet-agent');
  site.deploy('production', {
    'manifests/site.pp': "if $facts['wanted'] { vhost::site { 'a': } }",
    'modules/vhost/manifests/site.pp': 'define vhost::site { notify { $title: } }',
  });
  const node = await enrolNode(server, 'eight.test');
  const run = async (wanted: boolean) => {
    await postCatalog(node, 'production', { facts: { wanted } });
    await sendReport(node, 'eight.test', { metrics });
    return readNode(
      server.admin,
      'eight.test',
      'modules { items { name } } latestReport { resourceCounts { total } }',
    );
  };
  expect(await run(true)).toEqual({
    modules: { items: [{ name: 'vhost' }] },
    latestReport: { resourceCounts: { total: 9 } },
  });
  expect((await run(false)).modules.items).toEqual([]);
});

test("without a catalog of ours, such a report adds to the node's classes", async () => {
  const statusIn = (name: string) => ({
    'Notify[a]': { containment_path: ['Stage[main]', name, 'Notify[a]'] },
  });
  await sendReport(server.admin, 'afar.test', { metrics, resource_statuses: statusIn('Web') });
  await sendReport(server.admin, 'afar.test', { metrics, resource_statuses: statusIn('Db') });
  expect(await readNode(server.admin, 'afar.test', 'classes')).toEqual({ classes: ['db', 'web'] });
});
