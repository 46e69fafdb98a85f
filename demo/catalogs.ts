// What a compile would have found for a sample node.
import { type CatalogResource, capitalized } from '../puppet/resources.js';
import type { ModuleUseKind } from '../schema/generated/graph.js';
import { COMMON, moduleNamed, nameOf } from './sample-modules.js';
import { type SampleNode, classesOf } from './sample-nodes.js';

/** `module` names the class that declares it. */
export type SampleResource = CatalogResource & { module: string };

type Declaration = [type: string, title: string, parameters: object, more?: Partial<CatalogResource>];

export function manifestOf({ environment }: SampleNode, module: string): string {
  return `/etc/puppetlabs/code/environments/${environment}/modules/${module}/manifests/init.pp`;
}

function poolMember({ certname, address }: SampleNode, more: Partial<CatalogResource>): Declaration {
  return ['Haproxy::Member', certname, { pool: 'storefront', address, port: 443 }, more];
}

function declaredBy(module: string, node: SampleNode): Declaration[] {
  const { service } = moduleNamed(module);
  const declared: Declaration[] = [
    ['File', `/etc/${module}/${module}.conf`, { ensure: 'file', owner: 'root', mode: '0644' }],
  ];
  if (service) {
    declared.unshift(['Package', service, { ensure: 'installed' }]);
    declared.push(['Service', service, { ensure: 'running', enable: true }]);
  }
  if (module === 'tls')
    declared.push(['Package', 'openssl', { ensure: node.role === 'lb' ? '3.0.2-0ubuntu1.18' : 'latest' }]);
  if (module === 'storefront') declared.push(poolMember(node, { exported: true }));
  if (module === 'haproxy')
    declared.push(...node.backends.map((web) => poolMember(web, { collectedFrom: web.certname })));
  return declared;
}

export function catalogOf(node: SampleNode, ago: number): SampleResource[] {
  return classesOf(node, ago).flatMap((module) => {
    const declared: Declaration[] = [['Class', capitalized(module), {}], ...declaredBy(module, node)];
    return declared.map(([type, title, parameters, more], index) => ({
      module,
      type,
      title,
      exported: false,
      tags: [type.toLowerCase(), module],
      file: manifestOf(node, module),
      line: 2 + 6 * index,
      parametersJson: JSON.stringify(parameters),
      collectedFrom: null,
      ...more,
    }));
  });
}

/** No node declares a class of the common module: the others only call its functions. */
export function moduleUses(classes: readonly string[]): { name: string; kinds: ModuleUseKind[] }[] {
  return [
    { name: nameOf({ slug: COMMON }), kinds: ['FUNCTION'] },
    ...classes.map((name) => ({ name, kinds: ['CLASS', 'TEMPLATE'] satisfies ModuleUseKind[] })),
  ];
}
