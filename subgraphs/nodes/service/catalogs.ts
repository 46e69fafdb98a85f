// The two steps that the environments subgraph takes around a compile.
import { describeCaller } from '../../../platform/caller.js';
import { isRecord } from '../../../platform/text.js';
import type {
  MutationprepareCompileArgs,
  MutationrecordCatalogArgs,
} from '../../../schema/generated/nodes.js';
import { recordMove } from '../history/recording.js';
import type { Classification } from '../rules/classification.js';
import type { Context } from '../context.js';
import { factsDocument } from '../formats/facts.js';
import { canonicalUses } from '../rules/module-use.js';
import { checkCertname, checkEnvironment } from '../rules/names.js';
import { canonicalNames } from '../formats/run-reports.js';
import { classificationOf } from './classification.js';
import { prepareFacts } from './fact-indexing.js';
import { storeFacts } from './facts.js';
import { findInstalled, recordUsage } from './modules.js';
import { lockNode, updateNode } from './nodes.js';
import { keepResources, replaceResources } from './resource-store.js';

/** Facts that came with the request have just marked the node as seen, and each write costs a disk flush. */
const SAME_SIGHTING_MS = 60_000;

export async function prepareCompile(
  context: Context,
  { certname, environment, factsJson, certificateExtensions, actor }: MutationprepareCompileArgs,
): Promise<{ factsJson: string | null; classification: Classification }> {
  checkCertname(certname);
  checkEnvironment(environment);
  const classification = await classificationOf(context, certname);
  if (factsJson == null) return { classification, factsJson: await storedFacts(context, certname) };
  const facts = await prepareFacts(context, factsJson, certname);
  const extensions = isRecord(certificateExtensions) ? certificateExtensions : null;
  await storeFacts(
    context,
    certname,
    classification.environment ?? environment,
    facts,
    extensions,
    actor ?? undefined,
  );
  return { classification, factsJson: facts.json };
}

async function storedFacts({ loaders }: Context, certname: string): Promise<string | null> {
  const [node, facts] = await Promise.all([loaders.node(certname), loaders.facts(certname)]);
  return node?.factsUpdatedAt && facts
    ? factsDocument(certname, facts.valuesJson, node.factsUpdatedAt)
    : null;
}

export async function recordCatalog(
  context: Context,
  { certname, environment, classes, uses, resourcesJson, resourcesKey, ...given }: MutationrecordCatalogArgs,
): Promise<boolean> {
  checkCertname(certname);
  checkEnvironment(environment);
  const names = { catalogClasses: canonicalNames(classes), catalogUses: uses ? canonicalUses(uses) : null };
  const actor = given.actor ?? describeCaller(context.caller);
  const installed = await findInstalled(context, environment);
  return context.database.transaction(async (transaction) => {
    const node = await lockNode(transaction, certname);
    const now = Date.now();
    const set = { certname, environmentName: environment, compiledAt: now };
    if (resourcesJson != null)
      await replaceResources(context, transaction, { ...set, resourcesJson }, resourcesKey ?? undefined);
    else if (resourcesKey != null && !(await keepResources(context, transaction, set, resourcesKey)))
      return false;
    await recordUsage(transaction, node, { environment, names, installed, actor });
    await recordMove(transaction, node, environment, actor);
    const lastSeenAt = now - node.lastSeenAt < SAME_SIGHTING_MS ? node.lastSeenAt : now;
    await updateNode(transaction, node, {
      environmentName: environment,
      hasRun: true,
      lastSeenAt,
      deactivatedAt: null,
    });
    return true;
  });
}
