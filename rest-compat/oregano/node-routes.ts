import { notFound } from '../../platform/errors.js';
import { MAX_FACTS_BYTES, MAX_REPORT_BYTES } from '../../platform/puppet-wire.js';
import type { Route } from '../conventions/api.js';
import type { RestCall } from '../conventions/call.js';
import { answerData, answerJsonText } from './formats.js';
import { PuppetNode, SubmitFacts, SubmitReport } from './node-routes.generated.js';
import { EnvironmentExists } from './request.generated.js';
import { knownEnvironmentOf, readJsonText } from './request.js';

async function describeNode(call: RestCall): Promise<string> {
  const certname = call.param('certname');
  const environment = await knownEnvironmentOf(call);
  const { nodeDefinition } = await call.run(PuppetNode, { certname, environment });
  if (!nodeDefinition) throw notFound(`Could not find node ${certname}.`);
  const { classification, parametersJson } = nodeDefinition;
  const classes = classification.classes.map(({ name, parameters }) => [name, parameters] as const);
  const head = JSON.stringify({
    name: certname,
    environment: classification.environment ?? environment,
    classes: classes.length > 0 ? Object.fromEntries(classes) : undefined,
  });
  // Joined as text, so that the facts' numbers stay as the node wrote them.
  return `${head.slice(0, -1)},"parameters":${parametersJson}}`;
}

async function storeFacts(call: RestCall): Promise<object> {
  const environment = await knownEnvironmentOf(call);
  const factsJson = await readJsonText(call, MAX_FACTS_BYTES);
  await call.run(SubmitFacts, { certname: call.param('certname'), environment, factsJson });
  return {};
}

/** The agent expects the list of report processors that ran, and logs an error for an empty answer. */
async function storeReport(call: RestCall): Promise<string[]> {
  const environment = await knownEnvironmentOf(call);
  const reportJson = await readJsonText(call, MAX_REPORT_BYTES);
  await call.run(SubmitReport, { certname: call.param('certname'), environment, reportJson });
  return ['store'];
}

export const nodeRoutes: readonly Route[] = [
  {
    method: 'GET',
    path: '/v3/node/:certname',
    summary: "A node's environment, classes and parameters",
    operations: [EnvironmentExists, PuppetNode],
    handle: (call) => answerJsonText(call, () => describeNode(call)),
  },
  {
    method: 'PUT',
    path: '/v3/facts/:certname',
    summary: "Replace a node's facts",
    operations: [EnvironmentExists, SubmitFacts],
    handle: (call) => answerData(call, () => storeFacts(call)),
  },
  {
    method: 'PUT',
    path: '/v3/report/:certname',
    summary: 'Store the report of a run',
    operations: [EnvironmentExists, SubmitReport],
    handle: (call) => answerData(call, () => storeReport(call)),
  },
];
