// Answers what a compile asks. It holds a compiler while it waits, so nothing here may need one.
import { asSystem } from '../../../platform/caller.js';
import { PublicError, unavailable } from '../../../platform/errors.js';
import type { Answerer, Question } from '../compiler/protocol.js';
import type { Context } from '../context.js';
import { CollectExports, ManifestQuery } from './questions.generated.js';

// Straight to its subgraph, since `fleetgraph check` has no gateway to route it.
const QUERY = { ...ManifestQuery, subgraph: 'nodes' };

export function answererFor(context: Context, certname: string): Answerer {
  return (question) =>
    lookUp(context, certname, question).then(
      (json) => ({ json }),
      (error: unknown) => {
        const subject = question.kind === 'query' ? 'The query' : `Collecting ${question.type} exports`;
        if (error instanceof PublicError) return { error: `${subject} failed: ${error.message}` };
        context.logger.error({ requestId: context.requestId, err: error }, 'a compile got no answer');
        return { error: `${subject} failed. The server log has the cause.` };
      },
    );
}

async function lookUp(context: Context, collector: string, question: Question): Promise<string> {
  const system = asSystem(context);
  if (question.kind === 'exports') {
    const { type, filterJson } = question;
    return (await context.graph.run(CollectExports, { collector, type, filterJson }, system)).collectExports;
  }
  const { puppetDbQuery } = await context.graph.run(QUERY, { query: question.query }, system);
  if (!puppetDbQuery) throw unavailable('It got no answer.');
  return puppetDbQuery.rowsJson;
}
