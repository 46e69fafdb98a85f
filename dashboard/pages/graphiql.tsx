import { GraphiQL } from 'graphiql';
import { type ExecutionResult, parse, print } from 'graphql';
import type { ReactNode } from 'react';
import { Choices, useChoice } from '../components/filters.js';
import { Heading } from '../components/page.js';
import { useSession } from '../shell/session.js';
import { useTheme } from '../shell/theme.js';
import {
  BrowseCatalogue,
  ExpiringCertificates,
  NodesByFact,
  WhoUsesOurModules,
} from './graphiql-examples.generated.js';
import 'graphiql/style.css';
import '../styles/graphiql.css';

// Generated like every other operation, so an example that no longer fits the schema fails the build.
const EXAMPLES = {
  own: { label: 'Your queries', operation: null },
  usage: { label: 'Module use', operation: WhoUsesOurModules },
  expiry: { label: 'Expiry', operation: ExpiringCertificates },
  facts: { label: 'Facts', operation: NodesByFact },
  catalogue: { label: 'Catalogue', operation: BrowseCatalogue },
};

function laidOut({ source }: { source: string }): string {
  return print(parse(source));
}

async function fetcher(
  request: object,
  options?: { headers?: Record<string, unknown> },
): Promise<ExecutionResult> {
  const headers = { 'content-type': 'application/json', ...options?.headers };
  const response = await fetch('/graphql', { method: 'POST', headers, body: JSON.stringify(request) });
  return (await response.json()) as ExecutionResult;
}

export default function GraphiqlPage(): ReactNode {
  const { viewer, readsFleet } = useSession();
  const example = useChoice('example', EXAMPLES);
  const { operation } = EXAMPLES[example];
  return (
    <>
      <Heading title="GraphiQL" actions={<Choices parameter="example" of={EXAMPLES} />}>
        Runs {viewer ? `as ${viewer.login}` : 'with no sign-in'}. Press Ctrl+Enter.
      </Heading>
      <div className="card graphiql-frame">
        {/* A query given at the start opens in a tab of its own, and leaves the user's tabs alone. */}
        <GraphiQL
          key={example}
          fetcher={fetcher}
          defaultQuery={laidOut(readsFleet ? WhoUsesOurModules : BrowseCatalogue)}
          query={operation ? laidOut(operation) : undefined}
          forcedTheme={useTheme()}
        />
      </div>
    </>
  );
}
