import type { ReactNode } from 'react';
import { Link } from 'wouter';
import type { NodeFilter, NodeHealth } from '../../schema/generated/graph.js';
import { HEALTH_TONES } from '../components/badges.js';
import { nodesLink } from '../components/links.js';
import { formatEnum, formatNumber } from '../format.js';
import type { Colour } from './column-chart.js';
import type { Slice } from './ring-chart.js';

/** A deactivated node would count as silent for ever. */
export const ACTIVE = { deactivated: false } satisfies NodeFilter;

export const FAILING = ['COMPILE_FAILED', 'FAILED'] satisfies NodeHealth[];

export const HEALTH_COLOURS: Record<NodeHealth, Colour> = {
  ...HEALTH_TONES,
  COMPILE_FAILED: 'grave',
  SILENT: 'slate',
};

/** Groups from `nodeCounts`, whose last key is HEALTH. */
type Groups = readonly { keys: (string | null)[]; count: number }[];

export function countWith(groups: Groups, healths: readonly NodeHealth[]): number {
  return groups
    .filter(({ keys }) => healths.some((health) => health === keys.at(-1)))
    .reduce((sum, { count }) => sum + count, 0);
}

/** One slice for each health, worst first. `filter` is what the groups were counted with. */
export function healthSlices(groups: Groups, filter: NodeFilter): Slice[] {
  return (Object.keys(HEALTH_COLOURS) as NodeHealth[]).map((health) => ({
    label: formatEnum(health),
    value: countWith(groups, [health]),
    colour: HEALTH_COLOURS[health],
    href: nodesLink({ ...filter, health: [health] }),
  }));
}

/** `share` is how much of the width it takes, so that bars can be compared. */
export function HealthBar({ slices, share }: { slices: readonly Slice[]; share: number }): ReactNode {
  const shown = slices.filter(({ value }) => value > 0);
  const text = shown.map(({ label, value }) => `${formatNumber(value)} ${label.toLowerCase()}`).join(', ');
  return (
    <div
      className="health-bar"
      role="img"
      aria-label={text}
      title={text}
      style={{ width: `${100 * share}%` }}
    >
      {shown.map(({ label, value, colour }) => (
        <i key={label} className={colour} style={{ flexGrow: value }} />
      ))}
    </div>
  );
}

interface LegendProps {
  slices: readonly (Omit<Slice, 'href'> & { href: string | null })[];
  children?: ReactNode;
}

export function Legend({ slices, children }: LegendProps): ReactNode {
  return (
    <div className="row legend">
      {slices
        .filter(({ value }) => value > 0)
        .map(({ label, value, colour, href }) => {
          const entry = (
            <>
              <i className={`swatch ${colour}`} />
              <b>{formatNumber(value)}</b> {label.toLowerCase()}
            </>
          );
          return href ? (
            <Link key={label} href={href}>
              {entry}
            </Link>
          ) : (
            <span key={label}>{entry}</span>
          );
        })}
      {children}
    </div>
  );
}

/** A number of nodes, which leads to them. */
export function NodeCount({ count, filter }: { count: number | undefined; filter: NodeFilter }): ReactNode {
  return count ? (
    <Link href={nodesLink(filter)}>{formatNumber(count)}</Link>
  ) : (
    <span className="muted">{count}</span>
  );
}
