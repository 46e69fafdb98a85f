// A team node's catalog and the report of its run, at the size of a real role.
import { capitalized } from '../../../puppet/resources.js';
import type { Random } from '../../../demo/random.js';
import { RESOURCES_PER_NODE } from './resources.js';

/** Modules of another Forge, which every node uses. */
export const BASE_MODULES = ['ntp', 'ssh', 'sudo', 'firewall', 'logrotate', 'rsyslog'];
export const BASE_OWNER = 'vendor';
export const BASE_VERSION = '3.2.1';
/** The one resource that no copy is trimmed of. */
export const COMMON_PACKAGE = 'openssl';

const TYPES = ['File', 'File', 'File', 'Package', 'Service', 'Exec', 'User'];

function resourcesOf(service: string) {
  const classes = [service, ...BASE_MODULES].flatMap((module) =>
    ['', '::install', '::config'].map((part) => module + part),
  );
  return Array.from({ length: RESOURCES_PER_NODE }, (_, index) => {
    const container = classes[index % classes.length];
    const [module] = container.split('::');
    const type = index === 0 ? 'Package' : TYPES[Math.floor(index / classes.length) % TYPES.length];
    const name = type === 'File' ? `/etc/${module}/conf.d/part${index}.conf` : `${module}-part${index}`;
    const resource = {
      type,
      title: index === 0 ? COMMON_PACKAGE : name,
      tags: [type.toLowerCase(), 'class', container, module, 'profile', 'role', 'node', 'default'],
      file: `/etc/puppetlabs/code/environments/production/modules/${module}/manifests/init.pp`,
      line: index,
    };
    return { resource, container };
  });
}

export function catalogOf(environment: string, service: string) {
  const resources = resourcesOf(service).map(({ resource }) => ({
    ...resource,
    exported: false,
    parametersJson: JSON.stringify({ ensure: 'present', name: resource.title }),
  }));
  return { environment, compiledAt: new Date().toISOString(), resources };
}

/** In a failed run, the first resource fails. */
export function reportOf(
  host: string,
  environment: string,
  service: string,
  failed: boolean,
  random: Random,
) {
  const time = new Date().toISOString();
  const message = `Could not install ${COMMON_PACKAGE}: the package index is locked`;
  const statuses = resourcesOf(service).map(({ resource: { type, ...resource }, container }, index) => {
    const reference = `${type}[${resource.title}]`;
    const fails = failed && index === 0;
    const status = {
      ...resource,
      resource: reference,
      resource_type: type,
      containment_path: ['Stage[main]', capitalized(container), reference],
      evaluation_time: Number((random.fraction() / 50).toFixed(9)),
      time,
      failed: fails,
      failed_to_restart: false,
      changed: false,
      out_of_sync: fails,
      skipped: false,
      change_count: 0,
      out_of_sync_count: Number(fails),
      corrective_change: false,
      events: fails ? [{ property: 'ensure', status: 'failure', message, time }] : [],
    };
    return [reference, status];
  });
  const log = (level: string, text: string) => ({
    level,
    message: text,
    source: 'Puppet',
    tags: [level],
    time,
  });
  return {
    host,
    environment,
    time,
    status: failed ? 'failed' : 'unchanged',
    report_format: 12,
    puppet_version: '7.23.0',
    cached_catalog_status: 'not_used',
    logs: [...(failed ? [log('err', message)] : []), log('notice', 'Applied catalog in 6.41 seconds')],
    metrics: { time: { name: 'time', label: 'Time', values: [['total', 'Total', 6.41]] } },
    resource_statuses: Object.fromEntries(statuses),
  };
}
