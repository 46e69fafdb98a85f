import { z } from 'zod';
import { sameLogin } from '../../../platform/caller.js';
import type { Answer } from '../answers.js';
import type { BlogCall, BlogRoute } from '../call.js';
import { found } from '../errors.js';
import { pageAnswer, pageWindow, paging } from '../paging.js';
import { USER_SETTINGS, unsupported } from '../unsupported.js';
import { optionalText } from '../values.js';
import {
  BlogAccount,
  BlogAccounts,
  BlogUpdateAccount,
  BlogViewer,
  type Profile,
} from './accounts.generated.js';
import { accountSummary, profileChanges, profileFields, profileModifiedAt } from './accounts.js';

const userChanges = profileChanges.extend({ email: optionalText, bio: optionalText, ...USER_SETTINGS });
const listFilter = z.object(
  unsupported(['since'], 'Accounts are listed by login. Follow the Link header.', '0'),
);

function userAnswer(call: BlogCall, account: Profile, personal: object): Answer {
  return {
    data: {
      ...accountSummary(call, account),
      ...profileFields(account),
      bio: account.description,
      ...personal,
    },
    modifiedAt: profileModifiedAt(account),
  };
}

async function viewerAnswer(call: BlogCall): Promise<Answer> {
  const { roles } = call.user;
  const viewer = found((await call.run(BlogViewer, {})).viewer);
  return userAnswer(call, viewer, {
    email: viewer.email,
    site_admin: roles.includes('ADMIN'),
    time_zone: viewer.timeZone,
  });
}

export const userRoutes: readonly BlogRoute[] = [
  {
    method: 'GET',
    path: '/user',
    summary: 'The signed-in user',
    operations: [BlogViewer],
    handle: viewerAnswer,
  },
  {
    method: 'PATCH',
    path: '/user',
    summary: "Change the signed-in user's profile",
    body: userChanges,
    operations: [BlogUpdateAccount, BlogViewer],
    resource: 'User',
    async handle(call) {
      const { name, blog, bio, email, company, location } = await call.body(userChanges);
      const input = { email, company, location, displayName: name, websiteUrl: blog, description: bio };
      await call.run(BlogUpdateAccount, { login: call.user.login, input });
      return viewerAnswer(call);
    },
  },
  {
    method: 'GET',
    path: '/users',
    summary: 'Users and organizations, by login',
    query: [listFilter, paging],
    operations: [BlogAccounts],
    async handle(call) {
      call.parameters(listFilter);
      return pageAnswer(call, (await call.run(BlogAccounts, pageWindow(call))).accounts, accountSummary);
    },
  },
  {
    method: 'GET',
    path: '/users/:login',
    summary: 'A user or an organization',
    operations: [BlogAccount, BlogViewer],
    async handle(call) {
      const login = call.param('login');
      const { caller } = call.identity;
      // This is the `url` of /user, and clients refresh the signed-in user from it.
      if (caller.kind === 'user' && sameLogin(caller.login, login)) return viewerAnswer(call);
      return userAnswer(call, found((await call.run(BlogAccount, { login })).user), { email: null });
    },
  },
];
