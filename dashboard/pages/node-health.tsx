import type { ReactNode } from 'react';
import { Link } from 'wouter';
import { paths } from '../address.js';
import { HEALTH_TONES } from '../components/badges.js';
import { Place, Time, nodesLink } from '../components/links.js';
import { Card } from '../components/page.js';
import { countOf, formatEnum, formatInstant } from '../format.js';
import type { NodeDetailsResult } from './node.generated.js';

export type DetailedNode = NonNullable<NodeDetailsResult['node']>;

function verdictOn({ health, error, latestReport: run }: DetailedNode): string {
  const { total = 0, changed = 0, pending = 0 } = run?.resourceCounts ?? {};
  switch (health) {
    case 'COMPILE_FAILED':
      return run?.cachedCatalogStatus === 'on_failure'
        ? 'Its catalog does not compile, so it runs a cached one.'
        : 'Its catalog does not compile.';
    case 'FAILED':
      return 'Its latest run failed.';
    case 'SILENT':
      return error ? 'It has stopped reporting, and its last run failed.' : 'It has stopped reporting.';
    case 'PENDING':
      return `Its latest run only simulated ${pending > 0 ? `changes to ${countOf(pending, 'resource')}` : 'its changes'}.`;
    case 'CHANGED':
      return `Its latest run changed ${changed > 0 ? countOf(changed, 'resource') : 'something'}.`;
    case 'UNCHANGED':
      return `Its latest run found nothing to change${total > 0 ? ` in ${countOf(total, 'resource')}` : ''}.`;
    case 'UNREPORTED':
      return 'It has sent no report yet.';
  }
}

/** A likely cause of silence. */
function refusalOf({ certificate }: DetailedNode): string | null {
  if (certificate?.state === 'REVOKED') return 'Its certificate is revoked, so the server refuses it.';
  if (certificate?.state === 'REQUESTED') return 'Its certificate request waits to be signed.';
  const expired = certificate?.notAfter && Date.parse(certificate.notAfter) < Date.now();
  return expired ? 'Its certificate has expired, so the server refuses it.' : null;
}

function RunTime({ run, at }: { run: { id: string } | null; at: string | null | undefined }): ReactNode {
  const time = <Time at={at} />;
  return run ? <Link href={paths.run(run.id)}>{time}</Link> : time;
}

export function HealthCard({ node }: { node: DetailedNode }): ReactNode {
  const { health, error, latestReport: run, failingSince } = node;
  const failing = health === 'FAILED' || health === 'COMPILE_FAILED';
  const times: Record<string, ReactNode> = {
    [`${formatEnum(health)} since`]: !failing && node.healthSince && <Time at={node.healthSince} />,
    'Failing since': failingSince && <Time at={failingSince} />,
    'Last success': <RunTime run={node.lastSuccessfulReport} at={node.lastSuccessAt} />,
    'Last run': <RunTime run={run} at={run?.startedAt} />,
    'Last seen': <Time at={node.lastSeenAt} />,
  };
  const refusal = refusalOf(node);
  const resource = error?.resourceType && { type: error.resourceType, title: error.resourceTitle };
  return (
    <Card title="Health" aside={run && <Link href={paths.run(run.id)}>Read the log</Link>}>
      <div>
        <p className={`verdict inked ${HEALTH_TONES[health]}`}>{verdictOn(node)}</p>
        {refusal && <p>{refusal}</p>}
      </div>
      {error && (
        <div className="reason bad">
          {resource && (
            <Link href={nodesLink({ resource })} title="The nodes that have this resource">
              {resource.type}[{resource.title}]
            </Link>
          )}
          <code>{error.message}</code>
          <Place {...error} />
        </div>
      )}
      <dl className="times">
        {Object.entries(times).map(
          ([label, time]) =>
            time && (
              <div key={label}>
                <dt>{label}</dt>
                <dd>{time}</dd>
              </div>
            ),
        )}
      </dl>
      {run && <RecentRuns runs={node.recentRuns.items} />}
    </Card>
  );
}

function RecentRuns({ runs }: { runs: DetailedNode['recentRuns']['items'] }): ReactNode {
  return (
    <nav className="recent-runs" aria-label="Recent runs">
      <span className="muted small">Recent runs, oldest first</span>
      <div>
        {runs.toReversed().map(({ id, health, startedAt }) => {
          const name = `${formatEnum(health)}, ${formatInstant(startedAt)}`;
          return (
            <Link
              key={id}
              href={paths.run(id)}
              className={HEALTH_TONES[health]}
              title={name}
              aria-label={name}
            />
          );
        })}
      </div>
    </nav>
  );
}
