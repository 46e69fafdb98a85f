import type { CatalogResource } from '../../../puppet/resources.js';

export const RESOURCES_PER_NODE = 500;
/** A group shares a class and a tag, so a search for either finds as many nodes in a fleet of any size. */
export const NODES_PER_GROUP = 10;

const CLASSES = 40;
const OWN_FILES = 55;
export const EXPORTS = 5;

export const certnameOf = (index: number) => `node${index}.bench.example.com`;
export const groupClass = (group: number) => `Role::Group${group}`;
export const groupTag = (group: number) => `group${group}`;

/** Most have the same parameters on every node, and about one in eight has the node's own. */
export function resourcesOf(index: number): CatalogResource[] {
  const certname = certnameOf(index);
  const group = Math.floor(index / NODES_PER_GROUP);
  const resource = (type: string, title: string, parameters: object, tags: string[] = []) => ({
    type,
    title,
    exported: tags.length > 0,
    tags: [type.toLowerCase(), 'class', 'profile', 'profile::base', 'role', 'node', 'default', ...tags],
    file: '/etc/puppetlabs/code/environments/production/site/profile/manifests/base.pp',
    line: title.length,
    parametersJson: JSON.stringify(parameters),
    collectedFrom: null,
  });
  const many = (count: number, make: (number: number) => CatalogResource) =>
    Array.from({ length: count }, (_, number) => make(number));
  const file = (text: string) => ({ owner: 'root', mode: '0644', content: `${text}\n`.repeat(8) });
  return [
    resource('Class', groupClass(group), {}),
    ...many(CLASSES - 1, (number) => resource('Class', `Profile::Part${number}`, { port: number })),
    ...many(OWN_FILES, (number) => resource('File', `/etc/own/${number}`, file(`${certname} ${number}`))),
    ...many(EXPORTS, (number) =>
      resource('File', `/etc/peers/${certname}.${number}`, file(`${number} ${certname}`), [groupTag(group)]),
    ),
    ...many(RESOURCES_PER_NODE - CLASSES - OWN_FILES - EXPORTS, (number) =>
      number % 2 === 0
        ? resource('File', `/etc/shared/${number}`, file(`setting ${number}`))
        : resource('Package', `package${number}`, { ensure: 'installed' }),
    ),
  ];
}
