// Parameters that GitHub gives a meaning and that have none here. Each is refused, unless it asks for what is so.
import { z } from 'zod';

type Refusals<Name extends string> = Record<Name, z.ZodOptional<z.ZodUnknown>>;

export function unsupported<Name extends string>(
  names: readonly Name[],
  why: string,
  ...harmless: readonly unknown[]
): Refusals<Name> {
  const refusal = z
    .unknown()
    .refine((value) => value === null || value === '' || harmless.includes(value), why)
    .describe(`Not supported. ${why}`)
    .optional();
  return Object.fromEntries(names.map((name) => [name, refusal])) as Refusals<Name>;
}

export const REPOSITORY_SETTINGS = {
  ...unsupported(
    ['has_issues', 'has_projects', 'has_wiki', 'has_discussions', 'has_downloads', 'security_and_analysis'],
    'A repository holds files and their history, and nothing else.',
    false,
  ),
  ...unsupported(
    [
      'has_pull_requests',
      'pull_request_creation_policy',
      'allow_forking',
      'allow_squash_merge',
      'allow_merge_commit',
      'allow_rebase_merge',
      'allow_auto_merge',
      'allow_update_branch',
      'delete_branch_on_merge',
      'use_squash_pr_title_as_default',
      'squash_merge_commit_title',
      'squash_merge_commit_message',
      'merge_commit_title',
      'merge_commit_message',
    ],
    'There are no forks or pull requests.',
    false,
  ),
  ...unsupported(['is_template', 'gitignore_template', 'license_template'], 'There are no templates.', false),
  ...unsupported(['archived'], 'A repository cannot be archived.', false),
  ...unsupported(['web_commit_signoff_required'], 'Commits need no sign-off.', false),
  ...unsupported(['team_id'], "There are no teams. All of an organization's members may write."),
  ...unsupported(['custom_properties'], 'There are no custom properties.'),
  ...unsupported(['default_branch'], 'The only branch is "main".', 'main'),
};

export const USER_SETTINGS = unsupported(
  ['twitter_username', 'hireable'],
  'A profile has no such field.',
  false,
);

const MEMBER_RIGHTS = 'Every member may create and change repositories.';

export const ORGANIZATION_SETTINGS = {
  ...unsupported(['billing_email', 'twitter_username'], 'A profile has no such field.'),
  ...unsupported(
    [
      'members_can_create_repositories',
      'members_can_create_private_repositories',
      'members_can_create_public_repositories',
    ],
    MEMBER_RIGHTS,
    true,
  ),
  ...unsupported(['members_allowed_repository_creation_type'], MEMBER_RIGHTS, 'all'),
  ...unsupported(['default_repository_permission'], MEMBER_RIGHTS, 'admin'),
  ...unsupported(
    [
      'has_organization_projects',
      'has_repository_projects',
      'members_can_create_internal_repositories',
      'members_can_create_pages',
      'members_can_create_public_pages',
      'members_can_create_private_pages',
      'members_can_fork_private_repositories',
      'web_commit_signoff_required',
      'advanced_security_enabled_for_new_repositories',
      'dependabot_alerts_enabled_for_new_repositories',
      'dependabot_security_updates_enabled_for_new_repositories',
      'dependency_graph_enabled_for_new_repositories',
      'secret_scanning_enabled_for_new_repositories',
      'secret_scanning_push_protection_enabled_for_new_repositories',
      'secret_scanning_push_protection_custom_link_enabled',
      'secret_scanning_push_protection_custom_link',
      'deploy_keys_enabled_for_repositories',
    ],
    'This server has no such feature.',
    false,
  ),
};
