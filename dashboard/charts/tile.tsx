import type { LucideIcon } from 'lucide-react';
import type { ReactNode } from 'react';
import { Link } from 'wouter';
import type { Tone } from '../components/badges.js';
import { formatNumber } from '../format.js';

interface TileProps {
  label: string;
  /** Undefined while it is not known. */
  count: number | undefined;
  href: string;
  icon: LucideIcon;
  /** Used only when there is something to count. */
  tone?: Tone;
  note?: string;
}

/** One figure, which leads to its rows. */
export function Tile({ label, count, href, icon: Icon, tone = 'info', note }: TileProps): ReactNode {
  return (
    <Link href={href} className={`card tile ${count ? tone : 'plain'}`}>
      <span>{label}</span>
      <b>
        {count === undefined ? '–' : formatNumber(count)}
        <Icon />
      </b>
      {note && <small>{note}</small>}
    </Link>
  );
}
