// What users and organizations have in common, and how other resources show them.
import { z } from 'zod';
import type { BlogCall } from '../call.js';
import { encodePath, optionalText, timestamp } from '../values.js';
import type { AccountSummary, Profile } from './accounts.generated.js';

export const profileChanges = z.object({
  name: optionalText,
  company: optionalText,
  location: optionalText,
  blog: optionalText,
});

export function accountSummary(
  { publicUrl }: BlogCall,
  { __typename: type, login, number }: AccountSummary,
): object {
  const url = `${publicUrl}/users/${encodePath(login)}`;
  return {
    login,
    id: number,
    type,
    url,
    organizations_url: `${url}/orgs`,
    repos_url: `${url}/repos`,
    articles_url: `${url}/articles`,
  };
}

export function profileFields(account: Profile): object {
  return {
    name: account.displayName,
    company: account.company,
    location: account.location,
    blog: account.websiteUrl,
    public_repos: account.publicRepositories?.totalCount ?? null,
    created_at: timestamp(account.createdAt),
    updated_at: timestamp(account.updatedAt),
  };
}

/** The count of repositories changes without the account changing. */
export function profileModifiedAt({ updatedAt, repositoriesChangedAt }: Profile): string {
  return repositoriesChangedAt !== null && repositoriesChangedAt > updatedAt
    ? repositoriesChangedAt
    : updatedAt;
}
