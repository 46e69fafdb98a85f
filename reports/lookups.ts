/** A root field that finds an object again, by the value of one of the object's fields. */
export interface Lookup {
  rootField: string;
  argument: string;
  keyField: string;
}

function lookup(rootField: string, argument: string, keyField = argument): Lookup {
  return { rootField, argument, keyField };
}

/** By type. A cursor holds only within its own parent, so a list inside a list goes on from one of these. */
export const LOOKUPS: ReadonlyMap<string, Lookup> = new Map([
  ['Account', lookup('user', 'login')],
  ['User', lookup('user', 'login')],
  ['Organization', lookup('user', 'login')],
  ['Module', lookup('module', 'slug')],
  ['Release', lookup('release', 'slug')],
  ['Charm', lookup('charm', 'id', 'slug')],
  ['Bundle', lookup('bundle', 'id', 'slug')],
  ['CharmStoreRevision', lookup('charmStoreRevision', 'id')],
  ['CharmRevision', lookup('charmStoreRevision', 'id')],
  ['BundleRevision', lookup('charmStoreRevision', 'id')],
  ['Node', lookup('node', 'certname')],
  ['RunReport', lookup('runReport', 'id')],
  ['InventoryConnection', lookup('connection', 'id')],
  ['Environment', lookup('environment', 'name')],
]);
