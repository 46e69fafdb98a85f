import type { ReactNode } from 'react';
import { formatNumber, formatPeriod } from '../format.js';
import { type Colour, ColumnChart } from './column-chart.js';

export interface DownloadSeries {
  label: string;
  colour: Colour;
  days: readonly { date: string; downloads: number }[];
}

/** Daily downloads, stacked. `tickDays` is how far apart the dates under it are. */
export function DownloadsChart({
  series,
  tickDays,
}: {
  series: readonly DownloadSeries[];
  tickDays: number;
}): ReactNode {
  const columns = (series[0]?.days ?? []).map(({ date }, index) => {
    const name = formatPeriod(date, { month: 'short', day: 'numeric' });
    const parts = series.map(({ label, colour, days }) => ({
      label,
      colour,
      value: days.find((day) => day.date === date)?.downloads ?? 0,
    }));
    return { name, parts, tick: index % tickDays === Math.floor(tickDays / 2) ? name : undefined };
  });
  return (
    <>
      <ColumnChart label="Downloads by day" columns={columns} />
      <p className="row legend">
        {series.map(({ label, colour, days }) => (
          <span key={label}>
            <i className={`swatch ${colour}`} />
            <b>{formatNumber(days.reduce((sum, { downloads }) => sum + downloads, 0))}</b> {label}
          </span>
        ))}
      </p>
    </>
  );
}
