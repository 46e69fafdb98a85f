// Says what would differ for a site that moves here from Puppet Server.
import { existsSync } from 'node:fs';
import { type RequestIdentity, asSystem } from '../../platform/caller.js';
import { PublicError } from '../../platform/errors.js';
import type { GraphClient } from '../../platform/graph/operation.js';
import { newId } from '../../platform/ids.js';
import type { Logger } from '../../platform/logging.js';
import type { Settings } from '../../platform/settings.js';
import { CodeFolder } from '../../subgraphs/environments/code/code-folder.js';
import { siteFindings } from '../../subgraphs/environments/site/findings.js';
import { Site } from '../../subgraphs/environments/site/site.js';
import { type NodeComparison, compareNode } from './compare-node.js';
import type { OldServer } from './old-server.js';
import { InspectEnvironment } from './operations.generated.js';
import { nodeNameOf } from './samples.js';
import { startTrial } from './trial.js';

export interface CheckFinding {
  /** An error means wrong catalogs, or none. */
  severity: 'error' | 'warning';
  /** Null for the site as a whole. */
  environment: string | null;
  message: string;
}

export interface CheckReport {
  passed: boolean;
  environments: readonly string[];
  findings: CheckFinding[];
  nodes: NodeComparison[];
}

export interface CheckPlan {
  /** Empty for all. */
  environments: readonly string[];
  against: { server: OldServer; factsFiles: readonly string[] } | null;
  /** Told what comes next, before each step. */
  onStep(label: string, total: number): void;
}

function ofSite(severity: CheckFinding['severity'], message: string): CheckFinding {
  return { severity, environment: null, message };
}

function checkSettings(site: Site): CheckFinding[] {
  const findings = siteFindings(site).map(({ severity, message }) => ofSite(severity, message));
  if (site.file === null) findings.push(ofSite('warning', 'No settings were checked: give --puppet-conf.'));
  const folders = site.paths('environmentpath');
  if (!site.conf.has('environmentpath') && !folders.some((folder) => existsSync(folder)))
    findings.push(ofSite('error', `There is no code in ${folders.join(' or ')}: give --code.`));
  return findings;
}

async function checkEnvironment(
  graph: GraphClient,
  identity: RequestIdentity,
  environment: string,
): Promise<CheckFinding[]> {
  try {
    const { inspectEnvironment } = await graph.run(InspectEnvironment, { name: environment }, identity);
    return inspectEnvironment.map(({ severity, message }) => ({
      severity: severity === 'ERROR' ? 'error' : 'warning',
      environment,
      message,
    }));
  } catch (error) {
    if (!(error instanceof PublicError)) throw error;
    return [{ severity: 'error', environment, message: error.message }];
  }
}

export async function checkSite(settings: Settings, logger: Logger, plan: CheckPlan): Promise<CheckReport> {
  const site = new Site(settings);
  const findings = checkSettings(site);
  const trial = await startTrial(settings, logger);
  try {
    const { graph, data } = trial;
    if (data === 'outdated')
      findings.push(ofSite('warning', "The stored data is an older release's, so this check left it out."));
    const identity = asSystem({ requestId: newId() });
    const environments =
      plan.environments.length > 0
        ? plan.environments
        : new CodeFolder(site, logger).environments().map(({ name }) => name);
    const total = environments.length + (plan.against?.factsFiles.length ?? 0);
    for (const name of environments) {
      plan.onStep(`environment ${name}`, total);
      findings.push(...(await checkEnvironment(graph, identity, name)));
    }
    const nodes: NodeComparison[] = [];
    if (plan.against) {
      for (const file of plan.against.factsFiles) {
        plan.onStep(`node ${nodeNameOf(file)}`, total);
        nodes.push(await compareNode(graph, identity, plan.against.server, file));
      }
    }
    const passed =
      findings.every(({ severity }) => severity !== 'error') &&
      nodes.every(({ result }) => result === 'same');
    return { passed, environments, findings, nodes };
  } finally {
    await trial.stop();
  }
}
