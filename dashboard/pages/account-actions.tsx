import type { ReactNode } from 'react';
import { useLocation } from 'wouter';
import type { Role } from '../../schema/generated/graph.js';
import { paths } from '../address.js';
import { run } from '../api/client.js';
import { Confirm, FormButton } from '../components/confirm.js';
import { Checks, Field, TextArea } from '../components/fields.js';
import type { Fields } from '../components/form.js';
import { useSession } from '../shell/session.js';
import {
  AddMember,
  CreateOrganization,
  CreateUser,
  DeleteAccount,
  RemoveMember,
  SetPassword,
  SetRoles,
  UpdateAccount,
} from './account-actions.generated.js';
import type { AccountDetailsResult } from './accounts.generated.js';

export type Account = NonNullable<AccountDetailsResult['user']>;

const ROLES: Record<Role, string> = {
  VIEWER: 'Viewer: reads nodes, runs and certificates',
  OPERATOR: 'Operator: also changes them, and reads secrets',
  ADMIN: 'Admin: does everything',
};

const loginField = (
  <Field
    label="Login"
    name="login"
    required
    autoCapitalize="none"
    hint="It can never be changed or used again."
  />
);

function NewPassword({ label }: { label: string }): ReactNode {
  return (
    <>
      <Field
        label={label}
        name="password"
        type="password"
        autoComplete="new-password"
        required
        hint="At least 8 characters."
      />
      <Field label="The same again" name="repeated" type="password" autoComplete="new-password" required />
    </>
  );
}

function passwordIn(fields: Fields): string {
  if (fields.text('password') !== fields.text('repeated')) throw new Error('The two passwords differ.');
  return fields.text('password');
}

export function NewAccountButtons(): ReactNode {
  const [, navigate] = useLocation();
  const namesIn = (fields: Fields): { login: string; displayName: string | null } => ({
    login: fields.text('login').trim(),
    displayName: fields.optional('displayName'),
  });
  const addUser = async (fields: Fields): Promise<void> => {
    const access = {
      password: passwordIn(fields),
      email: fields.optional('email'),
      roles: fields.all<Role>('roles'),
    };
    const { createUser } = await run(CreateUser, { input: { ...namesIn(fields), ...access } });
    navigate(paths.account(createUser.login));
  };
  const addOrganization = async (fields: Fields): Promise<void> => {
    const input = { ...namesIn(fields), members: fields.words('members') };
    const { createOrganization } = await run(CreateOrganization, { input });
    navigate(`${paths.account(createOrganization.login)}?tab=members`);
  };
  return (
    <>
      <FormButton label="New organization" submit="Create" onSubmit={addOrganization}>
        {loginField}
        <Field label="Name" name="displayName" />
        <Field label="Members" name="members" hint="Logins, with commas between them." />
      </FormButton>
      <FormButton label="New user" submit="Create" tone="primary" onSubmit={addUser}>
        {loginField}
        <Field label="Name" name="displayName" />
        <Field label="Email" name="email" inputMode="email" />
        <NewPassword label="Password" />
        <Checks legend="Roles" name="roles" options={ROLES} />
      </FormButton>
    </>
  );
}

/** What the viewer may do to an account. */
export function AccountActions({ account }: { account: Account }): ReactNode {
  const { viewer, isAdmin, actsFor } = useSession();
  const [, navigate] = useLocation();
  const { login } = account;
  if (!actsFor(login)) return null;
  return (
    <>
      <EditProfile account={account} />
      {account.__typename === 'User' && isAdmin && (
        <FormButton
          label="Change roles"
          title={`Roles of ${login}`}
          submit="Save"
          onSubmit={(fields) => run(SetRoles, { login, roles: fields.all<Role>('roles') })}
        >
          <Checks legend="Roles" name="roles" options={ROLES} ticked={account.roles ?? []} />
          <p className="muted">With no role, a user can still publish and write articles.</p>
        </FormButton>
      )}
      {account.__typename === 'User' && <ChangePassword login={login} own={login === viewer?.login} />}
      {isAdmin && login !== viewer?.login && (
        <Confirm
          label="Remove"
          subject={login}
          tone="danger"
          onConfirm={() => run(DeleteAccount, { login }).then(() => navigate('/users'))}
        >
          <p>
            Its tokens and memberships end, and what it published stays. The login can never be used again.
          </p>
        </Confirm>
      )}
    </>
  );
}

const PROFILE = {
  displayName: 'Name',
  email: 'Email',
  company: 'Company',
  location: 'Location',
  websiteUrl: 'Website',
};

function EditProfile({ account }: { account: Account }): ReactNode {
  const { login } = account;
  const values: Record<string, unknown> = account;
  const shown = Object.entries(PROFILE).filter(([name]) => name in account);
  const save = (fields: Fields): Promise<unknown> => {
    const names = [...shown.map(([name]) => name), 'description'];
    return run(UpdateAccount, {
      login,
      input: Object.fromEntries(names.map((name) => [name, fields.optional(name)])),
    });
  };
  return (
    <FormButton label="Edit profile" title={`Profile of ${login}`} submit="Save" onSubmit={save}>
      {shown.map(([name, label]) => (
        <Field key={name} label={label} name={name} defaultValue={(values[name] as string | null) ?? ''} />
      ))}
      <TextArea label="Description" name="description" defaultValue={account.description ?? ''} />
    </FormButton>
  );
}

function ChangePassword({ login, own }: { login: string; own: boolean }): ReactNode {
  const save = (fields: Fields): Promise<unknown> =>
    run(SetPassword, {
      login,
      password: passwordIn(fields),
      currentPassword: own ? fields.text('currentPassword') : null,
    });
  return (
    <FormButton
      label={own ? 'Change password' : 'Reset password'}
      title={`Password of ${login}`}
      submit="Save"
      onSubmit={save}
    >
      {own && (
        <Field
          label="Current password"
          name="currentPassword"
          type="password"
          autoComplete="current-password"
          required
        />
      )}
      <NewPassword label="New password" />
      <p className="muted">Other sessions end and a lockout is lifted. Tokens keep working.</p>
    </FormButton>
  );
}

/** Whichever of the two is not given is asked for. */
export function AddMembership(given: { organization: string } | { login: string }): ReactNode {
  const [label, field, name] =
    'login' in given
      ? ['Add to an organization', 'Organization', 'organization']
      : ['Add a member', 'Login', 'login'];
  const add = (fields: Fields): Promise<unknown> =>
    run(AddMember, {
      organization: fields.text('organization').trim(),
      login: fields.text('login').trim(),
      ...given,
    });
  if (!useSession().isAdmin) return null;
  return (
    <div className="filter-bar">
      <span className="muted">Members publish under the organization&apos;s name.</span>
      <FormButton label={label} submit="Add" onSubmit={add}>
        <Field label={field} name={name} required autoCapitalize="none" />
      </FormButton>
    </div>
  );
}

export function EndMembership({ organization, login }: { organization: string; login: string }): ReactNode {
  const { viewer, isAdmin } = useSession();
  if (!isAdmin && viewer?.login !== login) return null;
  return (
    <Confirm
      label="Remove"
      subject={`${login} from ${organization}`}
      tone="danger"
      onConfirm={() => run(RemoveMember, { organization, login })}
    >
      <p>They can no longer publish or change anything under its name.</p>
    </Confirm>
  );
}
