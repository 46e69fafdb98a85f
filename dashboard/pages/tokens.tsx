import { type ReactNode, useState } from 'react';
import type { TokenScope } from '../../schema/generated/graph.js';
import { run } from '../api/client.js';
import { Tags } from '../components/badges.js';
import { Command } from '../components/command.js';
import { Confirm } from '../components/confirm.js';
import { Empty, Warning } from '../components/feedback.js';
import { Checks, Field, Select } from '../components/fields.js';
import { type Fields, Form } from '../components/form.js';
import { Time } from '../components/links.js';
import { Card, Columns, Heading } from '../components/page.js';
import { Paged } from '../components/paged.js';
import { DAY_MS, formatEnum } from '../format.js';
import { CreateToken, RevokeToken, TokenList } from './tokens.generated.js';

const SCOPES: Record<TokenScope, string> = {
  READ: 'Read private charms and bundles',
  PUBLISH: 'Publish modules, charms and bundles',
  FLEET_READ: 'Read nodes, runs and certificates',
  FLEET_WRITE: 'Change nodes and certificates',
  ARTICLES: 'Write articles',
  PUBLIC_REPO: 'Write to public repositories',
  REPO: 'Read and write all your repositories',
  NOTIFICATIONS: 'Read your notifications',
  USER: 'Manage your profile and tokens',
  ADMIN: 'Use the admin role',
  ALL: 'Do all that you can',
};

export function TokensPage(): ReactNode {
  const [secret, setSecret] = useState<string | null>(null);
  return (
    <>
      <Heading title="Your tokens">One token works in every API. It can never do more than you can.</Heading>
      <Columns side={<NewToken onIssued={setSecret} />}>
        {secret && (
          <div ref={takeFocus} key={secret} tabIndex={-1}>
            <Card title="Your new token">
              <Warning>Copy it now. It is not shown again.</Warning>
              <Command label="Token" text={secret} />
            </Card>
          </div>
        )}
        <Card flush>
          <Tokens />
        </Card>
      </Columns>
    </>
  );
}

function takeFocus(element: HTMLElement | null): void {
  element?.focus();
}

function Tokens(): ReactNode {
  return (
    <Paged
      query={TokenList}
      variables={{}}
      pick={({ viewer }) => viewer?.tokens}
      empty={<Empty title="No tokens yet">Make one for the fleetgraph command, r10k or a CI job.</Empty>}
      columns={[
        { label: 'Note', kind: 'wide', cell: ({ note, number }) => note ?? `Token ${number}` },
        { label: 'Scopes', minor: true, cell: ({ scopes }) => <Tags tags={scopes.map(formatEnum)} /> },
        { label: 'Made', minor: true, cell: ({ createdAt }) => <Time at={createdAt} /> },
        { label: 'Last used', minor: true, cell: ({ lastUsedAt }) => <Time at={lastUsedAt} /> },
        { label: 'Expiry', cell: ({ expiresAt }) => <Time at={expiresAt} /> },
        {
          label: 'Actions',
          kind: 'number',
          cell: ({ id, note, number }) => (
            <Confirm
              label="Revoke"
              subject={note ?? `token ${number}`}
              tone="danger"
              onConfirm={() => run(RevokeToken, { id })}
            >
              <p>Whatever uses this token is refused from its next request on.</p>
            </Confirm>
          ),
        },
      ]}
    />
  );
}

const LIFETIMES = [7, 30, 90, 365].map((days) => [String(days), `In ${days} days`] as const);

function NewToken({ onIssued }: { onIssued: (secret: string) => void }): ReactNode {
  const issue = async (fields: Fields): Promise<void> => {
    const scopes = fields.all<TokenScope>('scopes');
    if (scopes.length === 0) throw new Error('Choose at least one scope.');
    const days = Number(fields.text('days'));
    const expiresAt = days > 0 ? new Date(Date.now() + days * DAY_MS).toISOString() : null;
    const { createToken } = await run(CreateToken, {
      input: { note: fields.text('note'), scopes, expiresAt },
    });
    onIssued(createToken.secret);
  };
  return (
    <Card title="New token">
      <Form submit="Make token" onSubmit={issue} reset>
        <Field label="What it is for" name="note" required />
        <Select label="Expires" name="days" defaultValue="90" options={[...LIFETIMES, ['0', 'Never']]} />
        <Checks legend="Scopes" name="scopes" options={SCOPES} />
      </Form>
    </Card>
  );
}
