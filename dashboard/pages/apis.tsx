import type { ReactNode } from 'react';
import { fetchJson } from '../api/client.js';
import { useLoad } from '../api/hooks.js';
import { Tags } from '../components/badges.js';
import { Loaded } from '../components/loaded.js';
import { Card, Heading } from '../components/page.js';
import { Table } from '../components/table.js';

const INDEX = '/meta/openapi';

interface DescribedApi {
  name: string;
  title: string;
  prefixes: string[];
}

export function ApisPage(): ReactNode {
  const result = useLoad([INDEX], async () => ({
    data: await fetchJson<DescribedApi[]>(INDEX),
    problem: null,
  }));
  return (
    <>
      <Heading title="REST APIs">
        Give a description to any OpenAPI tool to browse the API or generate a client.
      </Heading>
      <Loaded result={result}>
        {(apis) => (
          <Card flush>
            <Table
              rows={apis}
              columns={[
                { label: 'API', kind: 'wide', cell: ({ title }) => title },
                {
                  label: 'Served under',
                  minor: true,
                  cell: ({ prefixes }) => <Tags tags={prefixes.map((prefix) => prefix || '/')} />,
                },
                { label: 'OpenAPI', cell: ({ name }) => <a href={`${INDEX}/${name}.json`}>{name}.json</a> },
              ]}
            />
          </Card>
        )}
      </Loaded>
    </>
  );
}
