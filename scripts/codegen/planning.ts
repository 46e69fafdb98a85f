import { Supergraph, operationFromDocument } from '@apollo/federation-internals';
import { QueryPlanner } from '@apollo/query-planner';
import { type DocumentNode, type GraphQLSchema, validate, visit } from 'graphql';

/** The one subgraph that answers all of a document just as it is written, or null. */
export type FindSoleSubgraph = (document: DocumentNode) => string | null;

/** The gateway answers these itself, so they appear in no plan. */
function introspects(document: DocumentNode): boolean {
  let found = false;
  visit(document, { Field: ({ name }) => void (found ||= ['__schema', '__type'].includes(name.value)) });
  return found;
}

/** With every `@include` and `@skip` gone, the plan covers any setting of them. */
function withoutSwitches(document: DocumentNode): DocumentNode {
  return visit(document, { Directive: () => null });
}

/** Asks the gateway's own planner. */
export function soleSubgraphFinder(
  supergraphSdl: string,
  subgraphs: ReadonlyMap<string, GraphQLSchema>,
): FindSoleSubgraph {
  const supergraph = Supergraph.build(supergraphSdl);
  const planner = new QueryPlanner(supergraph);
  return (document) => {
    const operation = operationFromDocument(supergraph.apiSchema(), withoutSwitches(document), {
      validate: false,
    });
    const { node } = planner.buildQueryPlan(operation);
    if (node?.kind !== 'Fetch' || introspects(document)) return null;
    const schema = subgraphs.get(node.serviceName);
    return schema && validate(schema, document).length === 0 ? node.serviceName : null;
  };
}
