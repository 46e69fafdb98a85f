import type { Command } from 'commander';
import { allPages } from '../../platform/all-pages.js';
import { addClient } from '../client.js';
import { addExample } from '../options.js';
import { type Field, printFields, printJson } from '../output.js';
import { classificationLines, noSuchNode } from './describe.js';
import { asFlagValue } from './filter.js';
import { CliNode, CliNodeModules, type CliNodeResult } from './operations.generated.js';

type Node = NonNullable<CliNodeResult['node']>;

function errorLines({ error }: Node): string[] {
  if (!error) return [];
  const { message, resourceType, resourceTitle, file, line } = error;
  return [
    ...message.split('\n'),
    ...(resourceType === null ? [] : [`in ${resourceType}[${resourceTitle}]`]),
    ...(file === null ? [] : [`at ${file}${line === null ? '' : `:${line}`}`]),
  ];
}

function describeRun({ latestReport }: Node): string | null {
  if (!latestReport) return null;
  const { total, changed, failed, pending } = latestReport.resourceCounts;
  const counts = `${changed} changed, ${failed} failed and ${pending} pending of ${total} resources`;
  return `${latestReport.startedAt}${latestReport.noop ? ' (noop)' : ''}, ${counts}`;
}

function describeCertificate({ certificate }: Node): string | null {
  if (certificate?.state !== 'SIGNED') return certificate && certificate.state.toLowerCase();
  return `${certificate.valid ? 'valid until' : 'not valid now, ends'} ${certificate.notAfter}`;
}

export function defineShow(command: Command): void {
  const connect = addClient(command);
  addExample(command, 'fleetgraph node show web1.example.com')
    .description("show a node's health and its reason, and what it runs")
    .argument('<certname>')
    .option('--json', 'print JSON, with all facts')
    .action(async (certname: string, { json = false }: { json?: boolean }) => {
      const client = connect();
      const { node } = await client.run(CliNode, { certname, withFacts: json });
      if (!node) throw noSuchNode(certname);
      const modules = await allPages(
        async (after) => (await client.run(CliNodeModules, { certname, after })).node?.modules ?? null,
      );
      if (json) return printJson({ ...node, modules });
      const fields: Field[] = [
        ['Node', node.certname],
        [
          'Health',
          asFlagValue(node.health) + (node.healthSince === null ? '' : ` since ${node.healthSince}`),
        ],
        ['Error', errorLines(node)],
        ['Deactivated', node.deactivatedAt],
        ['Environment', node.environmentName],
        ['Last seen', node.lastSeenAt],
        ['Last run', describeRun(node)],
        ['Last success', node.lastSuccessAt],
        ['Certificate', describeCertificate(node)],
        ['Assigned', classificationLines(node.classification)],
        ['Modules', modules.map(({ name, slug, version }) => `${slug ?? name} ${version ?? ''}`)],
        ['Charms', node.charmIds],
        ['Classes', node.classes],
      ];
      printFields(fields);
    });
}
