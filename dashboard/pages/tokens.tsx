import { type ReactNode, type SubmitEvent, useState } from 'react';
import type { TokenScope } from '../../schema/generated/graph.js';
import { run } from '../api/client.js';
import { useAction } from '../api/hooks.js';
import { Tags } from '../components/badges.js';
import { Command } from '../components/command.js';
import { Confirm } from '../components/confirm.js';
import { Empty, Problem, Warning } from '../components/feedback.js';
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

function NewToken({ onIssued }: { onIssued: (secret: string) => void }): ReactNode {
  const action = useAction();
  const submit = (event: SubmitEvent<HTMLFormElement>): void => {
    event.preventDefault();
    const form = event.currentTarget;
    const fields = new FormData(form);
    const scopes = fields.getAll('scope') as TokenScope[];
    const days = Number(fields.get('days'));
    const expiresAt = days > 0 ? new Date(Date.now() + days * DAY_MS).toISOString() : null;
    action.start(async () => {
      if (scopes.length === 0) throw new Error('Choose at least one scope.');
      const { createToken } = await run(CreateToken, {
        input: { note: fields.get('note') as string, scopes, expiresAt },
      });
      onIssued(createToken.secret);
      form.reset();
    });
  };
  return (
    <Card title="New token">
      <form className="stack" onSubmit={submit}>
        <label className="field">
          What it is for
          <input name="note" required autoComplete="off" />
        </label>
        <label className="field">
          Expires
          <select name="days" defaultValue={90}>
            {[7, 30, 90, 365].map((days) => (
              <option key={days} value={days}>
                In {days} days
              </option>
            ))}
            <option value={0}>Never</option>
          </select>
        </label>
        <fieldset className="checks">
          <legend>Scopes</legend>
          {Object.entries(SCOPES).map(([scope, description]) => (
            <label key={scope} className="check" title={scope}>
              <input type="checkbox" name="scope" value={scope} />
              {description}
            </label>
          ))}
        </fieldset>
        <Problem error={action.error} />
        <button className="button primary" disabled={action.busy}>
          Make token
        </button>
      </form>
    </Card>
  );
}
