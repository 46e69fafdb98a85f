import { type Command, Option } from 'commander';
import { allPages } from '../../platform/all-pages.js';
import { PublicError } from '../../platform/errors.js';
import type { Client } from '../../platform/graph/http-client.js';
import { collect } from '../accounts/input.js';
import { addClient } from '../client.js';
import { addExample } from '../options.js';
import { printJson, printTable } from '../output.js';
import { addNodeFilter, asFlagValue } from './filter.js';
import { CliNodes, type CliNodesResult, type CliNodesVariables } from './operations.generated.js';

type Order = NonNullable<CliNodesVariables['orderBy']>;
type NodePage = CliNodesResult['nodes'];
type Listed = NonNullable<NodePage>['items'][number] & { facts?: Record<string, unknown> };

/** Each order, and the one that runs the other way. */
const ORDERS = {
  name: ['CERTNAME', 'CERTNAME_DESCENDING'],
  health: ['WORST_HEALTH', 'BEST_HEALTH'],
  environment: ['ENVIRONMENT', 'ENVIRONMENT_DESCENDING'],
  seen: ['RECENTLY_SEEN', 'LONGEST_SILENT'],
  run: ['RECENTLY_RUN', 'LONGEST_SINCE_RUN'],
  fact: ['FACT', 'FACT_DESCENDING'],
} satisfies Record<string, [Order, Order]>;

interface Flags {
  order: keyof typeof ORDERS;
  reverse?: boolean;
  column?: string[];
  json?: boolean;
}

async function fetchNodes(
  client: Client,
  variables: CliNodesVariables,
  paths: readonly string[],
): Promise<Listed[]> {
  // A fixed document cannot select a field once for each column.
  const columns = paths.map((path, index) => `fact${index}:fact(path:${JSON.stringify(path)}) `).join('');
  const operation = {
    ...CliNodes,
    source: CliNodes.source.replace('items{', (opening) => opening + columns),
  };
  let first = 1000;
  const fetchPage = async (after: string | null): Promise<NodePage> => {
    try {
      return (await client.run(operation, { ...variables, first, after })).nodes;
    } catch (error) {
      if (!(error instanceof PublicError && error.details.reason === 'ANSWER_TOO_LARGE') || first === 1)
        throw error;
      first = Math.ceil(first / 4);
      return fetchPage(after);
    }
  };
  const nodes = await allPages(fetchPage);
  if (paths.length === 0) return nodes;
  return nodes.map((node) => {
    const fields = new Map<string, unknown>(Object.entries(node));
    const facts = Object.fromEntries(paths.map((path, index) => [path, fields.get(`fact${index}`)]));
    for (const index of paths.keys()) fields.delete(`fact${index}`);
    return { ...(Object.fromEntries(fields) as typeof node), facts };
  });
}

function factCell(value: unknown): string | null {
  return value === null || typeof value === 'string' ? value : JSON.stringify(value);
}

export function defineList(command: Command): void {
  const connect = addClient(command);
  const readFilter = addNodeFilter(command);
  addExample(
    command,
    'fleetgraph node list --health failed,compile-failed --environment production',
    "fleetgraph node list --fact 'memory.system.total<8GB' --column memory.system.total",
    `fleetgraph node list --filter '{"module": {"deprecated": true}}' --json`,
  )
    .description('list the nodes that pass every filter given')
    .option('--column <path>', 'show this fact too; may be repeated', collect)
    .addOption(
      new Option('--order <order>', 'worst health and latest times come first; fact is the first --column')
        .choices(Object.keys(ORDERS))
        .default('name'),
    )
    .option('--reverse', 'the other way round')
    .option('--json', 'print JSON')
    .action(async ({ order, reverse, column: paths = [], json }: Flags) => {
      const orderByFact =
        order === 'fact' ? (paths[0] ?? command.error('--order fact needs a --column.')) : null;
      const variables = { filter: readFilter(), orderBy: ORDERS[order][reverse ? 1 : 0], orderByFact };
      const nodes = await fetchNodes(connect(), variables, paths);
      if (json) return printJson(nodes);
      printTable(
        ['CERTNAME', 'HEALTH', 'ENVIRONMENT', 'LAST SEEN', ...paths],
        nodes.map(({ certname, health, deactivatedAt, environmentName, lastSeenAt, facts }) => [
          certname,
          asFlagValue(health) + (deactivatedAt === null ? '' : ',deactivated'),
          environmentName,
          lastSeenAt,
          ...paths.map((path) => factCell(facts?.[path])),
        ]),
      );
    });
}
