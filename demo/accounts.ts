import type { Role } from '../platform/caller.js';
import { Client } from '../platform/graph/http-client.js';
import { AddOrganization, AddToken, AddUser, DescribeAccount } from './operations.generated.js';

const USERS: readonly [login: string, name: string, roles: Role[], location: string, about: string][] = [
  ['alice', 'Alice Okafor', ['OPERATOR'], 'Amsterdam', 'Looks after the web tier and the edge.'],
  ['bruno', 'Bruno Lindqvist', ['OPERATOR'], 'Stockholm', 'Databases, backups and restores that work.'],
  ['chen', 'Chen Wei', ['VIEWER'], 'Singapore', 'Metrics, logs and alerts.'],
  ['dara', 'Dara Ní Bhriain', ['OPERATOR'], 'Dublin', 'Security engineering, and the CA.'],
  ['emil', 'Emil Novák', [], 'Brno', 'Build and release tooling.'],
];

const ORGANIZATIONS: readonly [login: string, name: string, members: string[], about: string][] = [
  ['platform', 'Platform Engineering', ['alice', 'emil'], 'The base that every machine is built on.'],
  ['data', 'Data Services', ['bruno'], 'Databases, caches and queues.'],
  ['observability', 'Observability', ['chen', 'alice'], 'Knows what the fleet is doing.'],
  ['security', 'Security', ['dara'], 'Access, hardening and audit.'],
];

export const USER_LOGINS = USERS.map(([login]) => login);

/** Gives the client of a user, or of an organization's first member. Any other name gives the admin's. */
export type ActAs = (login: string) => Client;

export async function addAccounts(admin: Client, password: string): Promise<ActAs> {
  const clients = new Map<string, Client>();
  const actAs: ActAs = (login) => clients.get(login) ?? admin;
  await Promise.all(
    USERS.map(async ([login, displayName, roles, location, description]) => {
      const email = `${login}@example.com`;
      await admin.run(AddUser, { input: { login, displayName, email, password, roles } });
      await admin.run(DescribeAccount, { login, input: { location, description, company: 'Example Corp' } });
      const { createToken } = await admin.run(AddToken, { input: { login, note: 'Laptop' } });
      clients.set(login, new Client(admin.url, createToken.secret));
    }),
  );
  for (const [login, displayName, members, description] of ORGANIZATIONS) {
    await admin.run(AddOrganization, { input: { login, displayName, members } });
    await admin.run(DescribeAccount, { login, input: { description } });
    clients.set(login, actAs(members[0] ?? ''));
  }
  await admin.run(AddToken, { input: { note: 'Prometheus', scopes: ['FLEET_READ'] } });
  await admin.run(AddToken, { input: { note: 'Release pipeline', scopes: ['PUBLISH'] } });
  return actAs;
}
