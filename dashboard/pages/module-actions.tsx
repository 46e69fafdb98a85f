import type { ReactNode } from 'react';
import { useLocation } from 'wouter';
import { paths } from '../address.js';
import { fetchJson, run } from '../api/client.js';
import { Confirm, FormButton } from '../components/confirm.js';
import { Field, TextArea } from '../components/fields.js';
import type { Fields } from '../components/form.js';
import { useSession } from '../shell/session.js';
import { DeprecateModule, PublishRelease, UndeprecateModule } from './module-actions.generated.js';

export function PublishButton({ tone }: { tone?: 'primary' }): ReactNode {
  const { viewer } = useSession();
  const [, navigate] = useLocation();
  const publish = async (fields: Fields): Promise<void> => {
    const { id } = await fetchJson<{ id: string }>('/graphql/upload/modules', 'POST', fields.file('upload'));
    const { module, version } = (await run(PublishRelease, { upload: id })).publishRelease;
    navigate(paths.release(module.slug, version));
  };
  if (!viewer) return null;
  return (
    <FormButton label="Publish a release" submit="Publish" tone={tone} onSubmit={publish}>
      <Field
        label="Tarball"
        name="upload"
        type="file"
        accept=".gz,.tgz,application/gzip"
        required
        hint="As pdk build makes it. Its metadata.json names the module and the version."
      />
      <p className="muted">A version can be published only once.</p>
    </FormButton>
  );
}

interface Owned {
  slug: string;
  ownerLogin: string;
  deprecatedAt: string | null;
}

export function OwnerActions({ module: { slug, ownerLogin, deprecatedAt } }: { module: Owned }): ReactNode {
  if (!useSession().actsFor(ownerLogin)) return null;
  const deprecate = (fields: Fields): Promise<unknown> =>
    run(DeprecateModule, {
      slug,
      reason: fields.optional('reason'),
      replacement: fields.optional('replacement'),
    });
  return (
    <>
      <PublishButton />
      {deprecatedAt ? (
        <Confirm label="Undeprecate" subject={slug} onConfirm={() => run(UndeprecateModule, { slug })}>
          <p>It counts as maintained again, and its reason and replacement are dropped.</p>
        </Confirm>
      ) : (
        <Confirm label="Deprecate" subject={slug} tone="danger" onConfirm={deprecate}>
          <p>It can still be installed, with a warning.</p>
          <TextArea label="Reason" name="reason" />
          <Field
            label="Replacement"
            name="replacement"
            placeholder="owner-name"
            hint="Another module in this Forge."
          />
        </Confirm>
      )}
    </>
  );
}
