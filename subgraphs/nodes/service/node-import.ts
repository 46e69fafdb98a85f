// Takes in what another server knew of a node. Whichever side heard from the node last wins, so a repeat is safe.
import { requireFleetOperator } from '../../../platform/access.js';
import { recordAudit } from '../../../platform/audit.js';
import { describeCaller } from '../../../platform/caller.js';
import { badInput } from '../../../platform/errors.js';
import { isRecord, parseJson } from '../../../platform/text.js';
import type { CatalogResource } from '../../../puppet/resources.js';
import type {
  ImportedNodeInput,
  ImportedResourceInput,
  NodeImport,
} from '../../../schema/generated/nodes.js';
import type { Context } from '../context.js';
import { type NodeRow, ResourceSetRow } from '../entities.js';
import { factsDocument } from '../formats/facts.js';
import { recordMove } from '../history/recording.js';
import { expiryOf } from '../puppetdb/scan.js';
import { checkCertname, checkEnvironment, quoted } from '../rules/names.js';
import { finishIndexing, prepareFacts } from './fact-indexing.js';
import { replaceFacts } from './facts.js';
import { lockNode, updateNode } from './nodes.js';
import { replaceResources } from './resource-store.js';

export async function importNode(
  context: Context,
  certname: string,
  { facts, catalog, ...input }: ImportedNodeInput,
): Promise<NodeImport> {
  requireFleetOperator(context.caller, 'import nodes');
  checkCertname(certname);
  checkEnvironment(facts?.environment);
  checkEnvironment(catalog?.environment);
  // Under a fast clock, an import would otherwise outrank what the node sends next.
  const past = (time: number): number => Math.min(time, Date.now());
  const seenAt = past(input.lastSeenAt);
  const extensions = facts?.certificateExtensions ?? null;
  if (extensions !== null && !isRecord(extensions))
    throw badInput('"certificateExtensions" must be an object.');
  if (facts) requireObject(facts.valuesJson, 'The facts');
  const parsed =
    facts && (await prepareFacts(context, factsDocument(certname, facts.valuesJson, seenAt), certname));
  const resourcesJson = catalog && JSON.stringify(readResources(catalog.resources));

  const actor = describeCaller(context.caller);
  const outcome = await context.database.transaction(async (transaction) => {
    const before = await lockNode(transaction, certname);
    const stored = await transaction.getRepository(ResourceSetRow).findOneBy({ certname });
    let node = before;
    const changes: Partial<NodeRow> = {};
    if (facts && parsed && past(facts.storedAt) > (node.factsUpdatedAt ?? -1)) {
      node = await replaceFacts(transaction, node, parsed, extensions, actor, {
        factsUpdatedAt: past(facts.storedAt),
        environmentName: node.hasRun ? node.environmentName : facts.environment,
      });
    }
    if (catalog && resourcesJson && past(catalog.compiledAt) > (stored?.compiledAt ?? -1)) {
      const heading = {
        certname,
        environmentName: catalog.environment,
        compiledAt: past(catalog.compiledAt),
      };
      await replaceResources(context, transaction, { ...heading, resourcesJson });
      Object.assign(changes, { environmentName: catalog.environment, hasRun: true });
    }
    if (seenAt > node.lastSeenAt) changes.lastSeenAt = seenAt;
    // A node that has moved here falls silent over there, which says nothing about it.
    if (seenAt >= node.lastSeenAt) {
      const revived = node.deactivatedAt !== null && seenAt > node.deactivatedAt;
      const deactivatedAt =
        revived || node.deactivatedAt === null ? (input.deactivatedAt ?? null) : node.deactivatedAt;
      if (deactivatedAt !== node.deactivatedAt) changes.deactivatedAt = deactivatedAt;
    }
    const changed = node !== before || Object.keys(changes).length > 0;
    await recordMove(transaction, node, changes.environmentName, actor);
    node = await updateNode(transaction, node, changes);
    if (changed) await recordAudit(context, transaction, { action: 'node.import', subject: certname });
    return { changed, expired: expiryOf(context, node) !== null };
  });
  if (parsed) await finishIndexing(context, certname, parsed);
  return outcome;
}

function requireObject(json: string, what: string): void {
  if (!isRecord(parseJson(json, what))) throw badInput(`${what} must be a JSON object.`);
}

function readResources(given: readonly ImportedResourceInput[]): CatalogResource[] {
  const seen = new Set<string>();
  return given.map(({ type, title, exported, tags, file, line, parametersJson }) => {
    if (!/^[A-Z][\w:-]*$/.test(type))
      throw badInput(`${quoted(type)} is not a type such as File or Lb::Member.`);
    const name = `${type}[${quoted(title)}]`;
    if (seen.size === seen.add(`${type}[${title}]`).size) throw badInput(`${name} is given twice.`);
    requireObject(parametersJson, `The parameters of ${name}`);
    const place = { file: file ?? null, line: line ?? null };
    return {
      type,
      title,
      exported,
      tags: tags.map((tag) => tag.toLowerCase()),
      ...place,
      parametersJson,
      collectedFrom: null,
    };
  });
}
