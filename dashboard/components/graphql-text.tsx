import { parse, print } from 'graphql';
import type { ReactNode } from 'react';
import { shellWord } from '../format.js';
import { server } from '../server.js';
import { Command } from './command.js';

export default function GraphqlText({
  source,
  variables,
}: {
  source: string;
  variables: unknown;
}): ReactNode {
  // In a read, null is the same as leaving it out.
  const given = JSON.stringify(variables, (_, value: unknown) => value ?? undefined, 2);
  const body = JSON.stringify({ query: source, variables: JSON.parse(given) as unknown });
  const headers = `-H "Authorization: Bearer $FLEETGRAPH_TOKEN" -H 'Content-Type: application/json'`;
  return (
    <>
      <Command label="Query" text={print(parse(source))} />
      <Command label="Variables" text={given} />
      <Command label="curl" text={`curl ${server.url}/graphql ${headers} -d ${shellWord(body)}`} />
    </>
  );
}
