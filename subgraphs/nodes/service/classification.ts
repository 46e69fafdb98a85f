import { requireFleetOperator } from '../../../platform/access.js';
import { recordAudit } from '../../../platform/audit.js';
import { describeCaller } from '../../../platform/caller.js';
import { isRecord } from '../../../platform/text.js';
import type { NodeClassificationInput } from '../../../schema/generated/nodes.js';
import { classificationDifferences } from '../history/differences.js';
import { recordChanges } from '../history/recording.js';
import { describeDifferences } from '../rules/classification-audit.js';
import { type Classification, UNCLASSIFIED, applyChanges, assignsNothing } from '../rules/classification.js';
import type { Context } from '../context.js';
import { ClassificationRow, type NodeRow } from '../entities.js';
import { overlay } from '../../../platform/json-text.js';
import type { NodeDefinition } from '../models.js';
import { checkCertname } from '../rules/names.js';
import { type Subject, requireEndpoint } from './access.js';
import { factsJsonOf } from './facts.js';
import { lockNode } from './nodes.js';

export async function classificationOf(context: Context, certname: string): Promise<Classification> {
  return (await context.loaders.classification(certname))?.classification ?? UNCLASSIFIED;
}

export function findDefinition(context: Context, subject: Subject): NodeDefinition {
  requireEndpoint(context, 'node', subject);
  return { certname: subject.certname };
}

export async function parametersJsonOf(
  context: Context,
  certname: string,
  external: unknown,
): Promise<string> {
  const [facts, { parameters }] = await Promise.all([
    factsJsonOf(context, certname),
    classificationOf(context, certname),
  ]);
  const overrides = { ...(isRecord(external) && external), ...parameters };
  return context.allowance.make(() => overlay(facts, overrides));
}

export function classifyNode(
  context: Context,
  certname: string,
  input: NodeClassificationInput,
): Promise<NodeRow> {
  requireFleetOperator(context.caller, 'classify nodes');
  checkCertname(certname);
  return context.database.transaction(async (transaction) => {
    const node = await lockNode(transaction, certname);
    const classifications = transaction.getRepository(ClassificationRow);
    const stored = await classifications.findOneBy({ certname });
    const former = stored?.classification ?? UNCLASSIFIED;
    const classification = applyChanges(former, input);
    if (assignsNothing(classification)) await classifications.delete({ certname });
    else await classifications.upsert({ certname, classification });
    const heading = { certname, kind: 'CLASSIFICATION', actor: describeCaller(context.caller) } as const;
    await recordChanges(transaction, heading, classificationDifferences(former, classification));
    await recordAudit(context, transaction, {
      action: 'node.classify',
      subject: certname,
      details: {
        changed: Object.keys(input),
        environment: classification.environment,
        classes: classification.classes.map(({ name }) => name),
        ...describeDifferences(former, classification),
      },
    });
    return node;
  });
}
