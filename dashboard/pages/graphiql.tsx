import { GraphiQL } from 'graphiql';
import { type ExecutionResult, parse, print } from 'graphql';
import type { ReactNode } from 'react';
import { Choices, useChoice } from '../components/filters.js';
import { Heading } from '../components/page.js';
import { useSession } from '../shell/session.js';
import { useTheme } from '../shell/theme.js';
import {
  BrowseCatalogue,
  DraftArticle,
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
  article: { label: 'Write an article', operation: DraftArticle },
};

/** An example is kept nowhere, so that opening one never overwrites the user's own tabs. */
const NO_STORAGE = { length: 0, getItem: () => null, setItem() {}, removeItem() {}, clear() {} };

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
  const { source } = operation ?? (readsFleet ? WhoUsesOurModules : BrowseCatalogue);
  return (
    <>
      <Heading title="GraphiQL" actions={<Choices parameter="example" of={EXAMPLES} />}>
        Runs {viewer ? `as ${viewer.login}` : 'with no sign-in'}. Press Ctrl+Enter.
      </Heading>
      <div className="card graphiql-frame">
        <GraphiQL
          key={example}
          fetcher={fetcher}
          defaultQuery={print(parse(source))}
          storage={operation ? NO_STORAGE : undefined}
          forcedTheme={useTheme()}
        />
      </div>
    </>
  );
}
