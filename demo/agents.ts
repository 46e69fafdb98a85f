// Stands in for Puppet, by telling the nodes subgraph what an agent and a compiler would.
import { type Caller, SYSTEM } from '../platform/caller.js';
import type { LocalSubgraph } from '../platform/graph/local-subgraph.js';
import { type Operation, requireData } from '../platform/graph/operation.js';
import { newId } from '../platform/ids.js';
import { catalogOf, moduleUses } from './catalogs.js';
import { factsJson, lastingFacts } from './facts.js';
import { RecordCatalog, SubmitFacts, SubmitReport } from './operations.generated.js';
import type { Random } from './random.js';
import { failsToCompile, reportJson } from './run-reports.js';
import { moduleNamed, versionIn } from './sample-modules.js';
import { type SampleNode, classesOf } from './sample-nodes.js';

export class Agents {
  private readonly subgraph: LocalSubgraph;
  /** What the server has of each node. To save time, the same is not sent again until the node's last run. */
  private readonly sent = new Map<SampleNode, { facts: string; code: string }>();

  constructor(subgraphs: readonly LocalSubgraph[]) {
    this.subgraph = subgraphs.find(({ services }) => services.subgraph === 'nodes') as LocalSubgraph;
  }

  async run(node: SampleNode, ago: number, isLast: boolean, random: Random): Promise<void> {
    const { certname, environment } = node;
    const agent: Caller = { kind: 'node', certname, extensions: {} };
    const classes = classesOf(node, ago);
    const facts = JSON.stringify(lastingFacts(node, ago));
    const code = classes.map((name) => `${name} ${versionIn(environment, moduleNamed(name), ago)}`).join();
    const before = this.sent.get(node);
    this.sent.set(node, { facts, code });
    const resources = catalogOf(node, ago);
    if (isLast || facts !== before?.facts)
      await this.send(agent, SubmitFacts, { certname, environment, factsJson: factsJson(node, ago) });
    if ((isLast || code !== before?.code) && !failsToCompile(node, ago)) {
      const catalog = { classes, uses: moduleUses(classes), resourcesJson: JSON.stringify(resources) };
      await this.send(SYSTEM, RecordCatalog, {
        certname,
        environment,
        ...catalog,
        actor: `node:${certname}`,
      });
    }
    const run = { node, ago, resources, hasNewCode: before !== undefined && code !== before.code };
    await this.send(agent, SubmitReport, { certname, reportJson: reportJson(run, random) });
  }

  private async send<Variables>(
    caller: Caller,
    { source }: Operation<unknown, Variables>,
    variables: NoInfer<Variables>,
  ): Promise<void> {
    const request = { query: source, variables: variables as Record<string, unknown> };
    requireData(await this.subgraph.execute(request, { caller, requestId: newId() }));
  }
}
