import type { ReactNode } from 'react';
import { Link } from 'wouter';
import { linkWithParameters, replaceParameters, useParameters } from '../address.js';
import { useQuery } from '../api/hooks.js';
import { Command } from '../components/command.js';
import { CloseButton, useDialog } from '../components/dialog.js';
import { NoMatch } from '../components/feedback.js';
import { Select } from '../components/fields.js';
import { TextParameter, TimeParameter } from '../components/parameter-fields.js';
import { Card, Details, Heading } from '../components/page.js';
import { Paged } from '../components/paged.js';
import { type Column, Described } from '../components/table.js';
import { formatInstant, formatValue } from '../format.js';
import { AuditActions, AuditTrail, type AuditTrailResult } from './audit.generated.js';

type AuditEvent = NonNullable<AuditTrailResult['auditEvents']>['items'][number];

/** A bare login means that user. */
function actorNamed(text: string | null): string | null {
  return text === null || /:|^(system|anonymous)$/.test(text) ? text : `user:${text}`;
}

function Narrow({ by, of }: { by: 'actor' | 'action' | 'subject'; of: AuditEvent }): ReactNode {
  return of[by] && <Link href={linkWithParameters({ [by]: of[by] })}>{of[by]}</Link>;
}

function detailsOf({ details }: AuditEvent): [name: string, text: string][] {
  return Object.entries(details ?? {})
    .filter(([, value]) => value !== null)
    .map(([name, value]) => [name, formatValue(value)]);
}

/** The event's time, which opens all that is known of it. */
function When({ event }: { event: AuditEvent }): ReactNode {
  const open = useDialog();
  const { action, subject, actor, occurredAt, requestId } = event;
  const content = (
    <>
      <Details of={{ By: actor, At: occurredAt, Request: <code>{requestId}</code> }} />
      {detailsOf(event).length > 0 && (
        <Command label="Details" text={JSON.stringify(event.details, null, 2)} />
      )}
      <div className="row end">
        <CloseButton>Close</CloseButton>
      </div>
    </>
  );
  return (
    <div className="by-line">
      <Narrow by="actor" of={event} />
      <button
        className="muted small"
        title="Show the whole event"
        onClick={() => open({ title: `${action} ${subject}`, content })}
      >
        {formatInstant(occurredAt)}
      </button>
    </div>
  );
}

const COLUMNS: Column<AuditEvent>[] = [
  {
    label: 'Event',
    kind: 'wide',
    cell: (event) => (
      <Described
        text={detailsOf(event)
          .map((detail) => detail.join(': '))
          .join(', ')}
      >
        <Narrow by="action" of={event} />
        <Narrow by="subject" of={event} />
      </Described>
    ),
  },
  { label: 'Who and when', cell: (event) => <When event={event} /> },
];

export function AuditPage(): ReactNode {
  const parameters = useParameters();
  const given = (name: string): string | null => parameters.get(name)?.trim() || null;
  const actions = useQuery(AuditActions, {}, { refreshInterval: 0 }).data?.auditActions ?? [];
  const filter = {
    actor: actorNamed(given('actor')),
    action: given('action'),
    subject: given('subject'),
    since: given('since'),
    before: given('before'),
  };
  return (
    <>
      <Heading
        title="Audit trail"
        actions={
          Object.values(filter).some(Boolean) && (
            <Link href="/audit" className="button">
              Clear filters
            </Link>
          )
        }
      >
        Privileged changes in every domain, newest first.
      </Heading>
      <Card flush>
        <div className="field-grid">
          <TextParameter label="Actor" name="actor" placeholder="A login" />
          <Select
            label="Action"
            name="action"
            value={filter.action ?? ''}
            onChange={({ target }) => replaceParameters({ action: target.value })}
            options={[['', 'Any'], ...actions.map(({ name }) => [name, name] as const)]}
            hint={actions.find(({ name }) => name === filter.action)?.description}
          />
          <TextParameter label="Subject" name="subject" placeholder="A whole name" />
          <TimeParameter label="Since" name="since" />
          <TimeParameter label="Before" name="before" />
        </div>
        <Paged
          query={AuditTrail}
          variables={{ filter }}
          pick={({ auditEvents }) => auditEvents}
          columns={COLUMNS}
          empty={<NoMatch things="events" />}
        />
      </Card>
    </>
  );
}
