import { z } from 'zod';
import { type Answer, NO_CONTENT } from '../answers.js';
import type { BlogCall, BlogRoute } from '../call.js';
import { found } from '../errors.js';
import { pageAnswer, pageWindow, paging } from '../paging.js';
import { ORGANIZATION_SETTINGS, unsupported } from '../unsupported.js';
import { encodePath, optionalText } from '../values.js';
import {
  BlogAccount,
  BlogAddMember,
  BlogDeleteAccount,
  BlogMembers,
  BlogMembership,
  BlogOrganizationsOf,
  BlogRemoveMember,
  BlogUpdateAccount,
  type Profile,
} from './accounts.generated.js';
import { accountSummary, profileChanges, profileFields, profileModifiedAt } from './accounts.js';

const organizationChanges = profileChanges.extend({
  description: optionalText,
  email: optionalText,
  ...ORGANIZATION_SETTINGS,
});
const memberFilter = z.object({
  ...unsupported(['role'], 'All members have the same rights.', 'all'),
  ...unsupported(['filter'], 'Nobody has a second factor.', 'all', '2fa_disabled'),
});

function organizationSummary(
  { publicUrl }: BlogCall,
  { login, number, description }: Pick<Profile, 'login' | 'number' | 'description'>,
): object {
  const url = `${publicUrl}/orgs/${encodePath(login)}`;
  return {
    login,
    id: number,
    description,
    url,
    repos_url: `${url}/repos`,
    members_url: `${url}/members{/member}`,
  };
}

export async function findOrganization(call: BlogCall): Promise<Profile> {
  const { user } = await call.run(BlogAccount, { login: call.param('org') });
  return found(user?.__typename === 'Organization' ? user : null);
}

async function organizationAnswer(call: BlogCall): Promise<Answer> {
  const organization = await findOrganization(call);
  return {
    data: {
      ...organizationSummary(call, organization),
      ...profileFields(organization),
      type: 'Organization',
    },
    modifiedAt: profileModifiedAt(organization),
  };
}

async function listOrganizations(call: BlogCall, login: string): Promise<Answer> {
  const user = found((await call.run(BlogOrganizationsOf, { login, ...pageWindow(call) })).user);
  return pageAnswer(
    call,
    'organizations' in user ? user.organizations : { items: [], totalCount: 0 },
    organizationSummary,
  );
}

function membership(call: BlogCall): { organization: string; login: string } {
  return { organization: call.param('org'), login: call.param('login') };
}

export const organizationRoutes: readonly BlogRoute[] = [
  {
    method: 'GET',
    path: '/user/orgs',
    summary: "The signed-in user's organizations",
    query: [paging],
    operations: [BlogOrganizationsOf],
    handle: (call) => listOrganizations(call, call.user.login),
  },
  {
    method: 'GET',
    path: '/users/:login/orgs',
    summary: "A user's organizations",
    query: [paging],
    operations: [BlogOrganizationsOf],
    handle: (call) => listOrganizations(call, call.param('login')),
  },
  {
    method: 'GET',
    path: '/orgs/:org',
    summary: 'An organization',
    operations: [BlogAccount],
    handle: organizationAnswer,
  },
  {
    method: 'PATCH',
    path: '/orgs/:org',
    summary: "Change an organization's profile",
    body: organizationChanges,
    operations: [BlogAccount, BlogUpdateAccount],
    resource: 'Organization',
    async handle(call) {
      const { name, blog, description, email, company, location } = await call.body(organizationChanges);
      const { login } = await findOrganization(call);
      const input = { description, email, company, location, displayName: name, websiteUrl: blog };
      await call.run(BlogUpdateAccount, { login, input });
      return organizationAnswer(call);
    },
  },
  {
    method: 'DELETE',
    path: '/orgs/:org',
    summary: 'Remove an organization',
    statuses: [204],
    operations: [BlogAccount, BlogDeleteAccount],
    async handle(call) {
      await call.run(BlogDeleteAccount, { login: (await findOrganization(call)).login });
      return NO_CONTENT;
    },
  },
  {
    method: 'GET',
    path: '/orgs/:org/members',
    summary: "An organization's members",
    query: [memberFilter, paging],
    operations: [BlogMembers],
    async handle(call) {
      call.parameters(memberFilter);
      const { organization } = await call.run(BlogMembers, { login: call.param('org'), ...pageWindow(call) });
      return pageAnswer(call, found(organization).members, accountSummary);
    },
  },
  {
    method: 'GET',
    path: '/orgs/:org/members/:login',
    summary: '204 if the user is a member, or else 404',
    statuses: [204],
    operations: [BlogMembership],
    async handle(call) {
      const { organization } = await call.run(BlogMembership, membership(call));
      found(organization?.hasMember || null);
      return NO_CONTENT;
    },
  },
  {
    method: 'PUT',
    path: '/orgs/:org/members/:login',
    summary: 'Add a member',
    statuses: [204],
    operations: [BlogAddMember],
    async handle(call) {
      await call.run(BlogAddMember, membership(call));
      return NO_CONTENT;
    },
  },
  {
    method: 'DELETE',
    path: '/orgs/:org/members/:login',
    summary: 'End a membership',
    statuses: [204],
    operations: [BlogRemoveMember],
    async handle(call) {
      await call.run(BlogRemoveMember, membership(call));
      return NO_CONTENT;
    },
  },
];
