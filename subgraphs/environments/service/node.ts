import { asSystem } from '../../../platform/caller.js';
import { conflict } from '../../../platform/errors.js';
import { isRecord } from '../../../platform/text.js';
import { requirePuppetAccess } from '../../../puppet/path-rules/puppet-access.js';
import type { PuppetNode } from '../../../schema/generated/environments.js';
import type { Context } from '../context.js';
import type { ExternalNode } from '../site/external-node.js';
import { PrepareCompile, type PrepareCompileResult } from './compile.generated.js';
import { requireDeployed } from './environments.js';
import { askClassifier, writeFactFiles } from './external-data.js';
import { NodeDefinition } from './node.generated.js';

type StoredNode = PrepareCompileResult['prepareCompile'];

/** A node's facts and our classification of it, with what the site's classifier says beneath that. */
export interface ResolvedNode extends StoredNode {
  external: ExternalNode | null;
  /** Null where the node may choose. */
  assignedEnvironment: string | null;
}

interface Subject {
  certname: string;
  environment: string;
}

/** Null if the site's classifier does not know the node. Our classification never stands in for its answer. */
async function resolveNode(
  context: Context,
  certname: string,
  stored: StoredNode,
): Promise<ResolvedNode | null> {
  const { classifier } = context.site;
  await writeFactFiles(context, certname, stored.factsJson);
  const external = classifier && (await askClassifier(context, classifier, certname));
  if (classifier && !external) return null;
  const assignedEnvironment = stored.classification.environment ?? external?.environment ?? null;
  return { ...stored, external, assignedEnvironment };
}

export async function requireNode(
  context: Context,
  certname: string,
  stored: StoredNode,
): Promise<ResolvedNode> {
  const node = await resolveNode(context, certname, stored);
  if (node) return node;
  throw conflict(`Could not find node '${certname}': the external classifier printed nothing for it.`);
}

export async function findPuppetNode(context: Context, subject: Subject): Promise<PuppetNode | null> {
  const { certname, environment } = subject;
  const { graph, site } = context;
  requirePuppetAccess(context, {
    method: 'get',
    path: `node/${certname}`,
    environment,
    // A classifier's parameters may be secrets, as a catalog's are.
    role: site.classifier ? 'operator' : 'viewer',
    action: 'read this node',
  });
  await requireDeployed(context, environment);
  const external = site.classifier && (await externalNodeOf(context, subject));
  if (site.classifier && !external) return null;
  const variables = { certname, external: external?.parameters };
  const { nodeDefinition } = await graph.run(NodeDefinition, variables, asSystem(context));
  if (!nodeDefinition) return null;
  const { classification, parametersJson } = nodeDefinition;
  // compiler/ruby/nodes.rb joins them in the same way.
  const classes = new Map(external?.classes);
  for (const { name, parameters } of classification.classes) {
    classes.set(name, { ...classes.get(name), ...(isRecord(parameters) && parameters) });
  }
  return {
    environmentName: classification.environment ?? external?.environment ?? environment,
    classes: Object.fromEntries(classes),
    parametersJson,
  };
}

async function externalNodeOf(context: Context, subject: Subject): Promise<ExternalNode | null> {
  const { prepareCompile } = await context.graph.run(PrepareCompile, subject, asSystem(context));
  return (await resolveNode(context, subject.certname, prepareCompile))?.external ?? null;
}
