import { DAY_MS } from '../platform/units.js';
import type { CreateArticleInput } from '../schema/generated/graph.js';
import type { ActAs } from './accounts.js';
import { AddArticle, AddRepository, WriteFile } from './operations.generated.js';
import type { Happening } from './timeline.js';

type SampleArticle = Pick<CreateArticleInput, 'title' | 'modules' | 'charms'> & {
  author: string;
  daysAgo: number;
  paragraphs: readonly string[];
  draft?: boolean;
};

const ARTICLES: readonly SampleArticle[] = [
  {
    author: 'chen',
    daysAgo: 41,
    title: 'Monitoring a new site with one bundle',
    charms: ['~observability/prometheus', '~observability/grafana'],
    modules: ['observability-node_exporter'],
    paragraphs: [
      'Singapore was the first site that we brought up with the `monitoring` bundle, and it took an afternoon.',
      '    juju deploy cs:~observability/bundle/monitoring',
      'Machines that Juju does not manage need nothing more: Puppet already gives each one the exporter.',
    ],
  },
  {
    author: 'emil',
    daysAgo: 19,
    title: 'Moving from ntp to chrony',
    modules: ['platform-ntp', 'platform-chrony'],
    paragraphs: [
      '`platform-ntp` is deprecated. Most machines have moved, and the intranet is what remains.',
      '## How to move a node',
      '1. Replace the class `ntp` with `chrony`.\n2. Run the agent once.\n3. Check that `chronyc tracking` shows an offset below 10 ms.',
      'To see who is left:',
      '    fleetgraph report impact module=platform-ntp',
    ],
  },
  {
    author: 'bruno',
    daysAgo: 8.8,
    title: 'PostgreSQL module 9.0 is in staging',
    modules: ['data-postgresql', 'bruno-backup'],
    charms: ['~data/postgresql'],
    paragraphs: [
      'Production stays on 8.2.0 until the restore test has passed for two weeks in a row.',
      '| Environment | Version | Moves |\n| --- | --- | --- |\n| staging | 9.0.0 | done |\n| production | 8.2.0 | after the freeze |',
      '@alice, the shop will see one failover of about ten seconds.',
    ],
  },
  {
    author: 'dara',
    daysAgo: 7.9,
    title: 'Why we withdrew ssh 7.1.0',
    modules: ['security-ssh'],
    paragraphs: [
      'Release 7.1.0 changed a default, and so **turned password sign-in back on**. It is deleted, and 7.1.1 mends it.',
      '## What to do',
      'The `legacy` environment still pins it. @admin, please move the pin this week. This lists the machines:',
      '    fleetgraph report outdated-releases owner=security',
      '## What we changed',
      '- The default now has a test.\n- A release of this module needs a second reviewer.',
    ],
  },
  {
    author: 'alice',
    daysAgo: 5.8,
    title: 'Try the nginx 4.0 release candidate',
    modules: ['alice-nginx', 'alice-storefront'],
    charms: ['~alice/storefront'],
    paragraphs: [
      '4.0.0-rc1 is on every web node in `staging`. It adds HTTP/3 and drops TLS 1.1.',
      '> If your service depends on `alice-nginx`, look at its staging reports before Friday.',
      '@chen, that includes Prometheus.',
    ],
  },
  {
    author: 'alice',
    daysAgo: 2,
    title: 'Plan for retiring the intranet',
    modules: ['alice-apache', 'data-memcached'],
    draft: true,
    paragraphs: [
      'Once the last wiki has moved, we can revoke these certificates and delete the `legacy` environment.',
    ],
  },
];

const RUNBOOKS = {
  'README.md': '# Runbooks\n\nWhat to do when you are paged. One file for each alert.\n',
  'failed-run.md':
    '# A Puppet run failed\n\n1. Open the node and read its latest report.\n2. Ask the owner of the module that failed.\n',
};

async function addRunbooks(actAs: ActAs): Promise<void> {
  const [owner, repository] = ['platform', 'runbooks'];
  const client = actAs(owner);
  await client.run(AddRepository, {
    input: { owner, name: repository, description: 'For whoever is on call', visibility: 'PUBLIC' },
  });
  for (const [path, content] of Object.entries(RUNBOOKS)) {
    const { id } = await client.upload('blog', Buffer.from(content));
    await client.run(WriteFile, { commit: { owner, repository, path, message: `Add ${path}` }, upload: id });
  }
}

export function articleHappenings(actAs: ActAs): Happening[] {
  const articles = ARTICLES.map(({ author, daysAgo, paragraphs, draft, ...rest }) => {
    const input: CreateArticleInput = {
      ...rest,
      body: paragraphs.join('\n\n'),
      state: draft ? 'DRAFT' : 'PUBLISHED',
    };
    return { ago: daysAgo * DAY_MS, run: () => actAs(author).run(AddArticle, { input }) };
  });
  return [...articles, { ago: 90 * DAY_MS, run: () => addRunbooks(actAs) }];
}
