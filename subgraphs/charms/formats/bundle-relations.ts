import type { Field } from './field.js';
import type { Metadata, Relation } from './metadata.js';

type Offer = Pick<Relation, 'name' | 'role' | 'interface'>;

/** Every charm provides it without saying so. */
const JUJU_INFO: Offer = { name: 'juju-info', role: 'PROVIDES', interface: 'juju-info' };

/** By service name. Null stands for another model's offer, or a charm that was not found. */
type CharmsByService = ReadonlyMap<string, Metadata | null>;

interface End {
  service: string;
  offers: Offer[];
}

function readEnd(text: string, field: Field, charms: CharmsByService): End | null {
  const [service = '', name, ...extra] = text.split(':');
  const charm = charms.get(service);
  if (extra.length > 0 || name === '') field.fault(`has ${text}, which is not service or service:relation`);
  else if (charm === undefined) field.fault(`names the service ${service}, which is not in the bundle`);
  else if (charm !== null) {
    const offers = [...charm.relations, JUJU_INFO].filter((offer) => (name ?? offer.name) === offer.name);
    if (offers.length > 0) return { service, offers };
    field.fault(`names the relation ${name}, which the charm of ${service} does not have`);
  }
  return null;
}

/** The ways to join two ends; it stops at two, which is already ambiguous. */
function waysToJoin(left: End, right: End): [Offer, Offer][] {
  const opposite = { PROVIDES: 'REQUIRES', REQUIRES: 'PROVIDES', PEERS: null };
  const sought = new Map(right.offers.map((offer) => [`${offer.role} ${offer.interface}`, [] as Offer[]]));
  for (const offer of right.offers) sought.get(`${offer.role} ${offer.interface}`)?.push(offer);
  const ways = left.offers.flatMap((offer) =>
    (sought.get(`${opposite[offer.role]} ${offer.interface}`) ?? [])
      .slice(0, 2)
      .map((other): [Offer, Offer] => [offer, other]),
  );
  const explicit = ways.filter((way) => !way.includes(JUJU_INFO));
  return (explicit.length > 0 ? explicit : ways).slice(0, 2);
}

/** Checks a bundle's relations against its charms, and gives each pair as it was written. */
export function readBundleRelations(list: Field, charms: CharmsByService): string[][] {
  const seen = new Set<string>();
  return list.items().map((field) => {
    const pair = field.texts();
    if (pair.length !== 2) {
      field.fault('must be a pair of endpoints');
      return pair;
    }
    const [left, right] = pair.map((text) => readEnd(text, field, charms));
    if (!left || !right) return pair;
    const [way, another] = waysToJoin(left, right);
    const both = pair.join(' and ');
    if (left.service === right.service) field.fault(`relates ${left.service} to itself`);
    else if (!way) field.fault(`joins ${both}, but neither provides an interface that the other requires`);
    else if (another) field.fault(`could join ${both} in more than one way; name the relations`);
    else {
      const key = [`${left.service}:${way[0].name}`, `${right.service}:${way[1].name}`].sort().join(' ');
      if (seen.has(key)) field.fault(`repeats the relation between ${both}`);
      seen.add(key);
    }
    return pair;
  });
}
