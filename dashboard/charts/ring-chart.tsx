import type { ReactNode } from 'react';
import { Link } from 'wouter';
import { formatNumber } from '../format.js';
import type { Colour } from './column-chart.js';

export interface Slice {
  label: string;
  value: number;
  colour: Colour;
  href: string;
}

/** Shares of a whole. The legend holds the same numbers, so the ring itself is only a picture. */
export function RingChart({ slices, unit }: { slices: readonly Slice[]; unit: string }): ReactNode {
  const sum = (some: readonly Slice[]): number => some.reduce((total, { value }) => total + value, 0);
  const total = sum(slices);
  const percent = (value: number): number => (100 * value) / total;
  return (
    <div className="ring-chart">
      <svg viewBox="0 0 100 100" aria-hidden>
        {slices.map(({ label, value, colour }, index) => {
          const gap = value < total ? Math.min(0.7, percent(value) / 2) : 0;
          return (
            <circle
              key={label}
              className={colour}
              cx={50}
              cy={50}
              r={43}
              pathLength={100}
              strokeDasharray={`${percent(value) - gap} 100`}
              strokeDashoffset={-percent(sum(slices.slice(0, index)))}
            />
          );
        })}
        <text x={50} y={52} className="total">
          {formatNumber(total)}
        </text>
        <text x={50} y={64}>
          {unit}
        </text>
      </svg>
      <ul>
        {slices.map(({ label, value, colour, href }) => (
          <li key={label}>
            <Link href={href}>
              <i className={`swatch ${colour}`} />
              <span>{label}</span> <b>{formatNumber(value)}</b>{' '}
              <small className="muted">{Math.round(percent(value))}%</small>
            </Link>
          </li>
        ))}
      </ul>
    </div>
  );
}
