import type { ReactNode } from 'react';
import { Link } from 'wouter';
import type { Tone } from '../components/badges.js';
import { formatCompact, formatNumber } from '../format.js';

export type Colour = Tone | 'accent' | 'second' | 'grave' | 'slate';

export interface ChartColumn {
  /** In full, for the tooltip and for screen readers. */
  name: string;
  /** Under the column, where there is room. */
  tick?: string;
  /** Stacked, from the bottom up. */
  parts: { label: string; value: number; colour: Colour }[];
  /** Where its rows are. */
  href?: string;
  /** What else happened then. Each kind is drawn above the column. */
  marks?: { kind: 'deploy' | 'release'; text: string }[];
  /** Outside the part that the reader chose. */
  faded?: boolean;
}

/** The least round number, with a whole half, that is at least `value`. */
function axisTop(value: number): number {
  const power = 10 ** Math.floor(Math.log10(Math.max(value, 1)));
  const steps = power > 1 ? [1, 1.2, 1.6, 2, 3, 4, 6, 8] : [2, 4, 6, 8];
  return (steps.find((step) => step * power >= value) ?? 10) * power;
}

export function ColumnChart({
  label,
  columns,
}: {
  label: string;
  columns: readonly ChartColumn[];
}): ReactNode {
  const top = axisTop(
    Math.max(0, ...columns.map(({ parts }) => parts.reduce((sum, { value }) => sum + value, 0))),
  );
  return (
    <div className={columns.some(({ marks }) => marks) ? 'column-chart marked' : 'column-chart'}>
      <div className="axis" aria-hidden>
        {[top, top / 2, 0].map((value) => (
          <span key={value}>{formatCompact(value)}</span>
        ))}
      </div>
      <ol aria-label={label}>
        {columns.map(({ name, tick, parts, href, marks = [], faded }, index) => {
          const counts = parts
            .filter(({ value }) => value > 0)
            .map(({ value, label }) => `${formatNumber(value)} ${label}`);
          const text = [`${name}: ${counts.join(', ') || 'none'}`, ...marks.map((mark) => mark.text)].join(
            '\n',
          );
          return (
            <li
              key={name}
              aria-label={href ? undefined : text}
              className={faded ? 'faded' : undefined}
              data-tip={text}
              data-side={index < columns.length / 2 ? 'start' : 'end'}
            >
              {parts.map(
                ({ label, value, colour }) =>
                  value > 0 && (
                    <i key={label} className={colour} style={{ height: `${(100 * value) / top}%` }} />
                  ),
              )}
              {marks.length > 0 && (
                <div className="marks">
                  {marks.map(({ kind }) => (
                    <b key={kind} className={`mark ${kind}`} />
                  ))}
                </div>
              )}
              {href && <Link href={href} aria-label={text} />}
              {tick && <span aria-hidden>{tick}</span>}
            </li>
          );
        })}
      </ol>
    </div>
  );
}
