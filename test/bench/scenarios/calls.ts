import { Random } from '../../../demo/random.js';
import { NODES_PER_TEAM, SERVICES, nodeName, teamName } from '../data/teams.js';
import type { Call } from '../measure.js';

const DISTINCT_CALLS = 2000;

export const CONTRACT_QUERY = `{ user(login: "alice") { modules { items { slug
  usedBy { items { certname certificate { state notAfter } charms { items { name owner { login } } } } } } } } }`;

export interface Subject {
  team: string;
  service: string;
  certname: string;
}

/** Calls about things from all over the data, the same in every run. */
export function scattered(teams: number, toCall: (subject: Subject) => Call) {
  const random = new Random('calls');
  return Array.from({ length: DISTINCT_CALLS }, () => {
    const team = teamName(random.between(0, teams - 1));
    const certname = nodeName(team, random.between(0, NODES_PER_TEAM - 1));
    return toCall({ team, service: random.pick(SERVICES), certname });
  });
}

const headers = { 'user-agent': 'fleetgraph-bench' };
const INCLUDES = 'include=charm-metadata&include=charm-config&include=archive-size';

export const CATALOGUE_READS: Record<string, (subject: Subject) => Call> = {
  'Forge module': ({ team, service }) => ({ path: `/v3/modules/${team}-${service}`, headers }),
  'Forge release list': ({ team, service }) => ({ path: `/v3/releases?module=${team}-${service}`, headers }),
  'Charm meta/any': ({ team, service }) => ({
    path: `/v4/~${team}/trusty/${service}/meta/any?${INCLUDES}`,
    headers,
  }),
};
