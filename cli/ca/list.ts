import { type Command, Option } from 'commander';
import type { Client } from '../../platform/graph/http-client.js';
import { addClient } from '../client.js';
import { parseDays } from '../days.js';
import { addExample } from '../options.js';
import { printJson, printTable } from '../output.js';
import { allPages } from '../../platform/all-pages.js';
import {
  type CliCertificateFields,
  CliCertificates,
  type CliCertificatesVariables,
} from './operations.generated.js';

const STATES = { requested: 'REQUESTED', signed: 'SIGNED', revoked: 'REVOKED' } as const;

interface ListOptions {
  all?: boolean;
  state?: keyof typeof STATES;
  search?: string;
  expiresWithin?: number;
  json?: boolean;
}

export function fetchCertificates(
  client: Client,
  filter: CliCertificatesVariables['filter'],
): Promise<CliCertificateFields[]> {
  return allPages(async (after) => {
    const { certificates } = await client.run(CliCertificates, { filter, after });
    return certificates ?? { items: [], pageInfo: { hasNextPage: false, endCursor: null } };
  });
}

/** Shows what a signature would grant beyond the certname, so that nobody signs it unseen. */
function toTableRow(certificate: CliCertificateFields): (string | null)[] {
  const { certname, state, valid, notAfter, fingerprint, altNames, extensions } = certificate;
  const grants = [
    ...altNames.filter((name) => name !== `DNS:${certname}`),
    ...extensions.filter(({ authorization }) => authorization).map(({ name, value }) => `${name}=${value}`),
  ];
  const expired = !valid && state === 'SIGNED' && Date.parse(notAfter ?? '') < Date.now();
  const shownState = expired ? 'expired' : state.toLowerCase();
  return [certname, shownState, notAfter?.slice(0, 10) ?? null, fingerprint, grants.join(' ') || null];
}

export function defineList(command: Command): void {
  addExample(command, 'fleetgraph ca list', 'fleetgraph ca list --expires-within 30 --json');
  const connect = addClient(command);
  command
    .option('--all', 'certificates too, not only pending requests')
    .addOption(
      new Option('--state <state>', 'only those in this state').choices(Object.keys(STATES)).conflicts('all'),
    )
    .option('--search <text>', 'those in any state whose certname contains this')
    .option(
      '--expires-within <days>',
      'signed certificates that will have expired by then, earliest first',
      parseDays,
    )
    .option('--json', 'print JSON')
    .action(async ({ all, state, search, expiresWithin, json }: ListOptions) => {
      const pendingOnly = !all && !state && search === undefined && expiresWithin === undefined;
      const found = await fetchCertificates(connect(), {
        state: pendingOnly ? 'REQUESTED' : state && STATES[state],
        search,
        ...(expiresWithin !== undefined && { expiresWithinDays: expiresWithin, includeExpired: true }),
      });
      if (json) printJson(found);
      else if (found.length > 0)
        printTable(['CERTNAME', 'STATE', 'EXPIRES', 'SHA-256', 'ALSO GRANTS'], found.map(toTableRow));
      else
        console.log(pendingOnly ? 'No requests are waiting. Add --all to see certificates.' : 'None found.');
    });
}
