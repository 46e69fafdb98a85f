import type { ReactNode } from 'react';
import { Link } from 'wouter';
import { Empty } from '../components/feedback.js';
import { AccountLink } from '../components/links.js';
import { Paged } from '../components/paged.js';
import { countOf, formatInstant, formatNumber } from '../format.js';
import { EnvironmentDeploys, type EnvironmentDeploysResult } from './environments.generated.js';
import { runsLink } from './runs-filter.js';

type Deploy = NonNullable<EnvironmentDeploysResult['deploys']>['items'][number];
type Installed = { slug: string | null; version: string | null } | null;

/** With its owner, where the other side has another. */
export function versionBeside(module: Installed, other: Installed): string | null {
  if (!module) return null;
  const version = module.version ?? 'unversioned';
  return other && module.slug && module.slug !== other.slug ? `${module.slug} ${version}` : version;
}

function describeChange(before: Installed, after: Installed): string {
  const [from, to] = [versionBeside(before, after), versionBeside(after, before)];
  if (from && to) return `${from} → ${to}`;
  return to ? `added at ${to}` : 'removed';
}

function Changes({ previousCodeId, moduleChanges: { items, totalCount } }: Deploy): ReactNode {
  if (previousCodeId === null)
    return <p className="muted small">First seen, with {countOf(totalCount, 'module')}</p>;
  if (totalCount === 0) return <p className="muted small">Files changed, but no module&apos;s version</p>;
  return (
    <ul className="module-changes">
      {items.map(({ name, before, after }) => (
        <li key={name}>
          <b>{name}</b> {describeChange(before, after)}
        </li>
      ))}
      {totalCount > items.length && (
        <li className="muted">and {formatNumber(totalCount - items.length)} more</li>
      )}
    </ul>
  );
}

export function Deploys({ environment }: { environment: string }): ReactNode {
  return (
    <Paged
      query={EnvironmentDeploys}
      variables={{ name: environment }}
      pick={({ deploys }) => deploys}
      empty={
        <Empty title="No deploys yet">A change to its code shows here once the server notices it.</Empty>
      }
      columns={[
        {
          label: 'Deploy',
          kind: 'wide',
          cell: (deploy) => (
            <div className="finding">
              <div className="row">
                <time dateTime={deploy.deployedAt}>{formatInstant(deploy.deployedAt)}</time>
                <code className="tag">{deploy.configurationVersion ?? deploy.codeId.slice(0, 10)}</code>
              </div>
              <Changes {...deploy} />
            </div>
          ),
        },
        {
          label: 'By',
          minor: true,
          cell: ({ actor }) =>
            actor?.startsWith('user:') ? (
              <AccountLink account={{ login: actor.slice('user:'.length) }} />
            ) : (
              actor
            ),
        },
        {
          label: 'Runs',
          cell: ({ deployedAt }) => (
            <Link href={runsLink({ environment, since: deployedAt })}>Runs since</Link>
          ),
        },
      ]}
    />
  );
}
