// The reports that a sample node's agent would have sent. As in Puppet 8, they leave unchanged resources out.
import { capitalized } from '../puppet/resources.js';
import { type SampleResource, manifestOf } from './catalogs.js';
import { PUPPET_VERSION } from './facts.js';
import type { Random } from './random.js';
import { BREAKS_COMPILE, BREAKS_ROCKY } from './sample-modules.js';
import { type SampleNode, hasHappened } from './sample-nodes.js';

export interface Run {
  node: SampleNode;
  ago: number;
  resources: readonly SampleResource[];
  hasNewCode: boolean;
}

interface ResourceEvent {
  resource: SampleResource;
  property: string;
  status: 'success' | 'failure' | 'noop';
  message: string;
  previous_value: string;
  desired_value: string;
  corrective_change?: boolean;
}

export function failsToCompile({ trouble }: SampleNode, ago: number): boolean {
  return trouble === 'uncompiled' && hasHappened(BREAKS_COMPILE.ago, ago);
}

function failure(resource: SampleResource, from: string, to: string, cause: string): ResourceEvent {
  const message = `change from '${from}' to '${to}' failed: ${cause}`;
  return {
    resource,
    property: 'ensure',
    status: 'failure',
    message,
    previous_value: from,
    desired_value: to,
  };
}

function rewrite(resource: SampleResource, status: 'success' | 'noop', random: Random): ResourceEvent {
  const [from, to] = [`{sha256}${random.hex(12)}`, `{sha256}${random.hex(12)}`];
  const message =
    status === 'noop'
      ? `current_value '${from}', should be '${to}' (noop)`
      : `content changed '${from}' to '${to}'`;
  return { resource, property: 'content', status, message, previous_value: from, desired_value: to };
}

function correction(resource: SampleResource): ResourceEvent {
  const message = "mode changed '0666' to '0644' (corrective)";
  const values = { previous_value: '0666', desired_value: '0644' };
  return { resource, property: 'mode', status: 'success', message, ...values, corrective_change: true };
}

function eventsOf({ node, ago, resources, hasNewCode }: Run, random: Random): ResourceEvent[] {
  const all = (type: string): SampleResource[] => resources.filter((each) => each.type === type);
  const one = (type: string, module: string): SampleResource =>
    all(type).find((each) => each.module === module) as SampleResource;
  if (failsToCompile(node, ago)) return [];
  if (node.trouble === 'broken' && hasHappened(BREAKS_ROCKY.ago, ago)) {
    const cause = "Execution of '/usr/bin/dnf -y install vector' returned 1: Error: GPG check FAILED";
    return [failure(one('Package', 'vector'), 'purged', 'present', cause)];
  }
  const trouble = hasHappened(node.troubled, ago) ? node.trouble : null;
  if (trouble === 'failed' || (node.trouble === null && random.chance(0.006))) {
    const service = all('Service').at(-1) as SampleResource;
    return [
      failure(service, 'stopped', 'running', `Could not start ${service.title}: no space left on device`),
    ];
  }
  if (trouble === 'noop') return [rewrite(one('File', 'ssh'), 'noop', random)];
  if (trouble === 'tampered') return [correction(one('File', 'ssh'))];
  return hasNewCode || random.chance(0.08) ? [rewrite(random.pick(all('File')), 'success', random)] : [];
}

function pathOf({ module, type, title }: SampleResource): string[] {
  return ['Stage[main]', capitalized(module), `${type}[${title}]`];
}

function statusEntry({ resource, ...event }: ResourceEvent): [string, object] {
  const { type, title, file, line } = resource;
  const outcome = {
    out_of_sync: true,
    changed: event.status === 'success',
    failed: event.status === 'failure',
  };
  return [
    `${type}[${title}]`,
    {
      resource_type: type,
      title,
      file,
      line,
      containment_path: pathOf(resource),
      ...outcome,
      events: [event],
    },
  ];
}

function logEntry({ resource, status, property, message }: ResourceEvent): object {
  const source = `/${pathOf(resource).join('/')}/${property}`;
  return {
    level: status === 'failure' ? 'err' : 'notice',
    source,
    message,
    file: resource.file,
    line: resource.line,
  };
}

function compileError(node: SampleNode): object {
  const place = `(file: ${manifestOf(node, 'rabbitmq')}, line: 14, column: 13)`;
  const cause = `Function lookup() did not find a value for the name 'rabbitmq::cluster_cookie' ${place}`;
  const message = `Could not retrieve catalog from remote server: Error 500 on SERVER: Server Error: ${cause} on node ${node.certname}`;
  return { level: 'err', source: 'Puppet', message };
}

export function reportJson(run: Run, random: Random): string {
  const { node, ago, resources } = run;
  const events = eventsOf(run, random);
  const has = (wanted: ResourceEvent['status']): boolean => events.some(({ status }) => status === wanted);
  const isCached = failsToCompile(node, ago);
  const seconds = random.between(400, 3800) / 100;
  const time = new Date(Date.now() - seconds * 1000).toISOString();
  const logs = [
    ...(isCached ? [compileError(node)] : []),
    ...events.map(logEntry),
    { level: 'notice', source: 'Puppet', message: `Applied catalog in ${seconds} seconds` },
  ];
  return JSON.stringify({
    host: node.certname,
    time,
    environment: node.environment,
    status: has('failure') ? 'failed' : has('success') ? 'changed' : 'unchanged',
    noop: node.trouble === 'noop',
    noop_pending: has('noop'),
    corrective_change: events.some((event) => event.corrective_change),
    report_format: 12,
    puppet_version: PUPPET_VERSION,
    configuration_version: Math.floor(Date.now() / 1000),
    cached_catalog_status: isCached ? 'on_failure' : 'not_used',
    logs: logs.map((entry) => ({ ...entry, time })),
    metrics: {
      time: { values: [['total', 'Total', seconds]] },
      resources: { values: [['total', 'Total', resources.length]] },
    },
    resource_statuses: Object.fromEntries(events.map(statusEntry)),
  });
}
