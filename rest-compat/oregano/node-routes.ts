import { notFound } from '../../platform/errors.js';
import { MAX_FACTS_BYTES, MAX_REPORT_BYTES } from '../../puppet/wire.js';
import { encodingFault, isRecord } from '../../platform/text.js';
import { letOthersIn } from '../../platform/thread.js';
import type { Route } from '../conventions/api.js';
import type { RestCall } from '../conventions/call.js';
import { JSON_TYPE, PSON, RICH_JSON, answerData, answerJsonText } from './formats.js';
import { PuppetNode, SubmitFacts, SubmitReport } from './node-routes.generated.js';
import {
  environmentOf,
  inEnvironment,
  readNodeBody,
  requireBodyFormat,
  toExactJsonText,
  toJsonText,
} from './request.js';

const BODY_FORMATS = [JSON_TYPE, PSON, RICH_JSON] as const;

async function describeNode(call: RestCall): Promise<string> {
  const certname = call.param('certname');
  const environment = environmentOf(call);
  const { puppetNode } = await call.run(PuppetNode, { certname, environment });
  if (!puppetNode) throw notFound(`Could not find node ${certname}.`);
  const { environmentName, classes, parametersJson } = puppetNode;
  const head = JSON.stringify({
    name: certname,
    environment: environmentName,
    classes: isRecord(classes) && Object.keys(classes).length > 0 ? classes : undefined,
  });
  // Joined as text, so that the facts' numbers stay as the node wrote them.
  return `${head.slice(0, -1)},"parameters":${parametersJson}}`;
}

async function storeFacts(call: RestCall): Promise<object> {
  const environment = environmentOf(call);
  requireBodyFormat(call, BODY_FORMATS);
  const factsJson = toExactJsonText(await readNodeBody(call, 'facts', MAX_FACTS_BYTES), 'The facts document');
  await call.run(SubmitFacts, { certname: call.param('certname'), environment, factsJson });
  return {};
}

/** The agent expects the list of report processors that ran, and logs an error for an empty answer. */
async function storeReport(call: RestCall): Promise<string[]> {
  const environment = environmentOf(call);
  const certname = call.param('certname');
  const format = requireBodyFormat(call, BODY_FORMATS);
  const body = await readNodeBody(call, 'report', MAX_REPORT_BYTES);
  await letOthersIn(body);
  // In PSON, agents pass on the output of programs in any code page. A garbled line beats a lost report.
  const reportJson = format === PSON ? toJsonText(body) : toExactJsonText(body, 'The report');
  await call.run(SubmitReport, { certname, environment, reportJson });
  const fault = format === PSON && encodingFault(body);
  if (fault) call.services.logger.warn({ certname, fault }, 'some text of a report is garbled');
  return ['store'];
}

export const nodeRoutes: readonly Route[] = [
  {
    method: 'GET',
    path: '/v3/node/:certname',
    summary: "A node's environment, classes and parameters",
    query: [inEnvironment],
    operations: [PuppetNode],
    handle: (call) => answerJsonText(call, () => describeNode(call)),
  },
  {
    method: 'PUT',
    path: '/v3/facts/:certname',
    summary: "Replace a node's facts",
    query: [inEnvironment],
    body: JSON_TYPE,
    operations: [SubmitFacts],
    handle: (call) => answerData(call, () => storeFacts(call)),
  },
  {
    method: 'PUT',
    path: '/v3/report/:certname',
    summary: 'Store the report of a run',
    query: [inEnvironment],
    body: JSON_TYPE,
    operations: [SubmitReport],
    handle: (call) => answerData(call, () => storeReport(call)),
  },
];
