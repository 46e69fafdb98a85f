import type { ReactNode } from 'react';
import { Link } from 'wouter';
import { formatNumber } from '../format.js';

export function Ranking({
  entries,
}: {
  entries: readonly { label: string; value: number; href: string | null }[];
}): ReactNode {
  const most = Math.max(1, ...entries.map(({ value }) => value));
  return (
    <ol className="ranking">
      {entries.map(({ label, value, href }, index) => (
        <li key={index}>
          {href ? <Link href={href}>{label}</Link> : <span>{label}</span>}
          <div aria-hidden>
            <i style={{ width: `${(100 * value) / most}%` }} />
          </div>
          <b>{formatNumber(value)}</b>
        </li>
      ))}
    </ol>
  );
}
