import { withFilter } from '../../platform/graph/arguments.js';
import type { ReferenceResolvers } from '../../platform/graph/subgraph.js';
import type { Resolvers } from '../../schema/generated/users.js';
import type { Context } from './context.js';
import {
  createUser,
  deleteAccount,
  findAccount,
  listAccounts,
  livingAccounts,
  setRoles,
} from './service/accounts.js';
import { applicationsOf, createApplication, deleteApplication, isClient } from './service/applications.js';
import { listAuditActions, listAuditEvents, storeAuditEvents } from './service/audit-trail.js';
import { authenticate, findPrincipal } from './service/authentication.js';
import { createFirstAdmin } from './service/first-admin.js';
import { lastUseOfToken, lastUseOfUser } from './service/last-use.js';
import {
  addMember,
  createOrganization,
  ensureOwner,
  hasMember,
  membersOf,
  organizationsOf,
  removeMember,
  usersAmong,
} from './service/organizations.js';
import { setPassword } from './service/password-changes.js';
import { personalField, setTimeZone, updateAccount } from './service/profiles.js';
import { signIn, signOut } from './service/sessions.js';
import { spendQuota } from './service/tallies.js';
import { createToken, findOwnToken, revokeToken, tokensOf, updateToken } from './service/tokens.js';

export const resolvers: Resolvers = {
  Query: {
    viewer: (_, __, context) =>
      context.caller.kind === 'user' ? findAccount(context, context.caller.login) : null,
    user: (_, { login }, context) => findAccount(context, login),
    organization: (_, { login }, context) => findAccount(context, login, 'Organization'),
    accounts: (_, args, context) => listAccounts(context, withFilter(args)),
    token: (_, { number }, context) => findOwnToken(context, number),
    auditEvents: (_, args, context) => listAuditEvents(context, withFilter(args)),
    auditActions: (_, __, context) => listAuditActions(context),
    principal: (_, { login, tokenId }, context) => findPrincipal(context, login, tokenId),
    usersAmong: (_, { logins }, context) => usersAmong(context, logins),
    livingAccounts: (_, { logins }, context) => livingAccounts(context, logins),
    isOAuthClient: (_, { client }, context) => isClient(context.database, client),
  },
  Mutation: {
    createUser: (_, { input }, context) => createUser(context, input),
    createOrganization: (_, { input }, context) => createOrganization(context, input),
    deleteAccount: (_, { login }, context) => deleteAccount(context, login),
    setRoles: (_, { login, roles }, context) => setRoles(context, login, roles),
    addMember: (_, { organization, login }, context) => addMember(context, organization, login),
    removeMember: (_, { organization, login }, context) => removeMember(context, organization, login),
    createToken: (_, { input }, context) => createToken(context, input),
    revokeToken: (_, { id }, context) => revokeToken(context, id),
    updateToken: (_, { id, input }, context) => updateToken(context, id, input),
    signIn: (_, { login, password }, context) => signIn(context, login, password),
    signOut: (_, __, context) => signOut(context),
    setPassword: (_, args, context) => setPassword(context, args),
    updateAccount: (_, { login, input }, context) => updateAccount(context, login, input),
    setTimeZone: (_, { timeZone }, context) => setTimeZone(context, timeZone),
    createOAuthApplication: (_, { input }, context) => createApplication(context, input),
    deleteOAuthApplication: (_, { clientId }, context) => deleteApplication(context, clientId),
    storeAuditEvents: (_, { events }, context) => storeAuditEvents(context, events),
    spendQuota: (_, { quota, cost }, context) => spendQuota(context, quota, cost),
    authenticate: (_, { credentials, address }, context) => authenticate(context, credentials, address),
    ensureOwner: (_, { login }, context) => ensureOwner(context, login),
    createFirstAdmin: (_, { password, token }, context) => createFirstAdmin(context, password, token),
  },
  Account: {
    __resolveType: (account) => account.kind,
  },
  User: {
    id: ({ login }) => login,
    email: (user, _, context) => personalField(context, user, 'email'),
    roles: (user, _, context) => personalField(context, user, 'roles'),
    timeZone: (user, _, context) => personalField(context, user, 'timeZone'),
    lastUsedAt: (user, _, context) => lastUseOfUser(context, user),
    applications: (user, page, context) => applicationsOf(context, user, page),
    organizations: (user, page, context) => organizationsOf(context, user, page),
    tokens: (user, page, context) => tokensOf(context, user, page),
  },
  Token: {
    lastUsedAt: (token, _, context) => lastUseOfToken(context, token),
    application: ({ clientId }, _, context) =>
      clientId === null ? null : context.loaders.applicationById(clientId),
  },
  Organization: {
    id: ({ login }) => login,
    members: (organization, page, context) => membersOf(context, organization, page),
    hasMember: (organization, { login }, context) => hasMember(context, organization, login),
  },
};

export const references: ReferenceResolvers<Context> = {
  Account: ({ login }: { login: string }, context) => findAccount(context, login),
  User: ({ login }: { login: string }, context) => findAccount(context, login, 'User'),
  Organization: ({ login }: { login: string }, context) => findAccount(context, login, 'Organization'),
};
