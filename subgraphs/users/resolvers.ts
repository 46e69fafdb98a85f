import type { ReferenceResolvers } from '../../platform/graph/subgraph.js';
import type { Resolvers } from '../../schema/generated/users.js';
import type { Context } from './context.js';
import {
  createUser,
  deleteAccount,
  findAccount,
  listAccounts,
  requireSelfOrAdmin,
  setRoles,
} from './service/accounts.js';
import { authenticate, createFirstAdmin } from './service/authentication.js';
import {
  addMember,
  createOrganization,
  ensureOwner,
  membersOf,
  organizationsOf,
  removeMember,
} from './service/organizations.js';
import { createToken, revokeToken, tokensOf } from './service/tokens.js';

export const resolvers: Resolvers = {
  Query: {
    viewer: (_, __, context) =>
      context.caller.kind === 'user' ? findAccount(context, context.caller.login) : null,
    user: (_, { login }, context) => findAccount(context, login),
    organization: (_, { login }, context) => findAccount(context, login, 'Organization'),
    accounts: (_, args, context) => listAccounts(context, args),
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
    authenticate: (_, { credentials }, context) => authenticate(context, credentials),
    ensureOwner: (_, { login }, context) => ensureOwner(context, login),
    createFirstAdmin: (_, { password, token }, context) => createFirstAdmin(context, password, token),
  },
  Account: {
    __resolveType: (account) => account.kind,
  },
  User: {
    email(user, _, context) {
      requireSelfOrAdmin(context, user.loginKey, null, "read this user's address");
      return user.email;
    },
    roles(user, _, context) {
      requireSelfOrAdmin(context, user.loginKey, null, "read this user's roles");
      return user.roles;
    },
    organizations: (user, page, context) => organizationsOf(context, user, page),
    tokens: (user, page, context) => tokensOf(context, user, page),
  },
  Organization: {
    members: (organization, page, context) => membersOf(context, organization, page),
  },
};

export const references: ReferenceResolvers<Context> = {
  Account: ({ login }: { login: string }, context) => findAccount(context, login),
  User: ({ login }: { login: string }, context) => findAccount(context, login, 'User'),
  Organization: ({ login }: { login: string }, context) => findAccount(context, login, 'Organization'),
};
