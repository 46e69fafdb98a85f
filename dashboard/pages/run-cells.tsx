import type { ReactNode } from 'react';
import { Link } from 'wouter';
import type { RunHealth, RunOutcome } from '../../schema/generated/graph.js';
import { Badge, OUTCOME_TONES } from '../components/badges.js';
import { Place } from '../components/links.js';
import { formatEnum } from '../format.js';
import { runsLink } from './runs-filter.js';
import type { ShownError } from './runs.generated.js';

interface Resource {
  type: string;
  title: string;
}

interface Failure {
  health: RunHealth;
  error: ShownError;
}

export function referenceTo({ type, title }: Resource): string {
  return `${type}[${title}]`;
}

/** Leads to what has happened to this resource across the fleet. */
export function ResourceLink(resource: Resource): ReactNode {
  const reference = referenceTo(resource);
  return <Link href={runsLink({ tab: 'events', resource: reference })}>{reference}</Link>;
}

export function OutcomeBadge({ outcome }: { outcome: RunOutcome }): ReactNode {
  return <Badge tone={OUTCOME_TONES[outcome]}>{formatEnum(outcome)}</Badge>;
}

interface FindingProps {
  subject: ReactNode;
  place: { file: string | null; line: number | null };
  children: ReactNode;
}

/** What Puppet said about something, and where in the code that is. */
export function Finding({ subject, place, children }: FindingProps): ReactNode {
  return (
    <div className="finding">
      <div className="row">{subject}</div>
      {children && <p>{children}</p>}
      <Place file={place.file} line={place.line} />
    </div>
  );
}

function resourceOf({ resourceType: type, resourceTitle: title }: ShownError): Resource | null {
  return type === null || title === null ? null : { type, title };
}

/** What failed, in a few words. */
export function faultOf({ health, error }: Failure): string {
  const resource = resourceOf(error);
  if (resource) return referenceTo(resource);
  return health === 'COMPILE_FAILED' ? 'The catalog did not compile' : 'The run failed';
}

/** Without the words that begin every refused catalog, which would fill a short line. */
export function gistOf({ message }: ShownError): string {
  return message.replace(
    /^Could not retrieve catalog from remote server: (Error \d+ on SERVER: )?(Server Error: )?/,
    '',
  );
}

export function ErrorFinding({ children, ...failure }: Failure & { children?: ReactNode }): ReactNode {
  const { error } = failure;
  const resource = resourceOf(error);
  // In a group, marks such as <node> stand for what differs, and no one resource has that title.
  const named = resource && !/<\w+>/.test(resource.title);
  return (
    <Finding
      subject={
        <>
          {named ? <ResourceLink {...resource} /> : faultOf(failure)}
          {children}
        </>
      }
      place={error}
    >
      {gistOf(error)}
    </Finding>
  );
}
