import type { FastifyReply } from 'fastify';
import { PublicError } from '../../platform/errors.js';
import type { Route } from '../conventions/api.js';
import type { RestCall } from '../conventions/call.js';
import {
  CreateConnection,
  DeleteConnections,
  ListConnections,
  type ListConnectionsResult,
} from './connections.generated.js';
import {
  type ItemKey,
  type QueryOptions,
  createBody,
  deleteBody,
  queryOptions,
  readCreateCommand,
  readDeleteCommand,
  readQuery,
} from './requests.js';

type Connection = NonNullable<ListConnectionsResult['connections']>['items'][number];
type Item = Partial<Record<ItemKey, unknown>>;

async function createConnection(call: RestCall): Promise<Item> {
  const command = await readCreateCommand(call);
  const { createConnection: created } = await call.run(CreateConnection, {
    input: {
      certnames: command.certnames,
      type: command.type === 'ssh' ? 'SSH' : 'WINRM',
      parameters: command.parameters,
      sensitiveParameters: command.sensitive_parameters,
      duplicates: command.duplicates === 'replace' ? 'REPLACE' : 'ERROR',
    },
  });
  call.reply.code(201);
  return { connection_id: created.id };
}

async function deleteConnection(call: RestCall): Promise<FastifyReply> {
  await call.run(DeleteConnections, await readDeleteCommand(call));
  return call.reply.code(204).send();
}

async function queryConnections(call: RestCall): Promise<{ items: Item[] }> {
  const options = await readQuery(call);
  const { certname, extract } = options;
  const certnames = certname === undefined ? options.certnames : [certname, ...(options.certnames ?? [])];
  const sensitive = options.sensitive === true && (extract?.includes('sensitive_parameters') ?? true);
  const connections = await listAll(call, certnames, sensitive).catch((error: unknown) => {
    // The API gives secrets where they are permitted, and has no error for where they are not.
    if (sensitive && error instanceof PublicError && error.code === 'FORBIDDEN')
      return listAll(call, certnames, false);
    throw error;
  });
  call.reply.header('cache-control', 'no-store');
  return { items: connections.map((connection) => toItem(connection, options)) };
}

async function listAll(
  call: RestCall,
  certnames: string[] | undefined,
  sensitive: boolean,
): Promise<Connection[]> {
  const all: Connection[] = [];
  let after: string | null = null;
  do {
    const { connections }: ListConnectionsResult = await call.run(ListConnections, {
      certnames,
      sensitive,
      after,
    });
    if (!connections) throw new Error('The list of connections is missing, with no error to say why.');
    // A connection that lost its last node between two statements no longer exists.
    all.push(...connections.items.filter((connection) => connection.certnames.length > 0));
    after = connections.pageInfo.hasNextPage ? connections.pageInfo.endCursor : null;
  } while (after !== null);
  return all;
}

function toItem(connection: Connection, { certname, extract }: QueryOptions): Item {
  const whole: Item = {
    connection_id: connection.id,
    certnames: connection.certnames,
    type: connection.type.toLowerCase(),
    parameters: connection.parameters,
    sensitive_parameters: connection.sensitiveParameters,
  };
  if (!extract) return whole;
  // As in the API's example, a query for one certname echoes it whatever is extracted.
  const kept = new Set(['connection_id', ...(certname === undefined ? [] : ['certnames']), ...extract]);
  return Object.fromEntries(Object.entries(whole).filter(([key]) => kept.has(key)));
}

export const routes: readonly Route[] = [
  {
    method: 'POST',
    path: '/command/create-connection',
    summary: 'Add a connection for some certnames',
    body: createBody,
    statuses: [201],
    operations: [CreateConnection],
    handle: createConnection,
  },
  {
    method: 'POST',
    path: '/command/delete-connection',
    summary: 'Take certnames out of their connections',
    body: deleteBody,
    statuses: [204],
    operations: [DeleteConnections],
    handle: deleteConnection,
  },
  {
    method: 'GET',
    path: '/query/connections',
    summary: 'List all connections, or that of one certname',
    query: [queryOptions],
    operations: [ListConnections],
    handle: queryConnections,
  },
  {
    method: 'POST',
    path: '/query/connections',
    summary: 'List the connections of many certnames',
    body: queryOptions,
    operations: [ListConnections],
    handle: queryConnections,
  },
];
