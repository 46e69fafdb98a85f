import type { ReactNode } from 'react';
import { formatNumber, formatPeriod } from '../format.js';
import { type ChartColumn, ColumnChart } from './column-chart.js';

const MONTHS_SHOWN = 12;

/** The coming year by month. What lies outside it is counted in words, or it would dwarf what is urgent. */
export function ExpiryChart({ counts }: { counts: readonly { month: string; count: number }[] }): ReactNode {
  const now = new Date();
  const monthAt = (ahead: number): string =>
    new Date(Date.UTC(now.getUTCFullYear(), now.getUTCMonth() + ahead)).toISOString().slice(0, 7);
  const total = (keep: (month: string) => boolean): number =>
    counts.reduce((sum, { month, count }) => sum + (keep(month) ? count : 0), 0);

  const columns = Array.from({ length: MONTHS_SHOWN }, (_, ahead): ChartColumn => {
    const shown = monthAt(ahead);
    return {
      name: formatPeriod(shown, { month: 'long', year: 'numeric' }),
      tick: formatPeriod(shown, { month: 'short' }),
      parts: [
        {
          label: 'expiring',
          value: total((month) => month === shown),
          colour: ahead < 2 ? 'warn' : 'accent',
        },
      ],
    };
  });
  const earlier = total((month) => month < monthAt(0));
  const later = total((month) => month >= monthAt(MONTHS_SHOWN));
  return (
    <>
      <ColumnChart label="Certificates by month of expiry" columns={columns} />
      <p className="row legend">
        <span>
          <i className="swatch warn" />
          <b>{formatNumber(total((month) => month === monthAt(0) || month === monthAt(1)))}</b> this month or
          next
        </span>
        {later > 0 && (
          <span>
            <b>{formatNumber(later)}</b> after these 12 months
          </span>
        )}
        {earlier > 0 && (
          <span>
            <b>{formatNumber(earlier)}</b> expired before
          </span>
        )}
      </p>
    </>
  );
}
