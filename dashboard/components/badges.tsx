import type { ReactNode } from 'react';
import type { CertificateState, NodeHealth, RunOutcome, RunStatus } from '../../schema/generated/graph.js';
import { DAY_MS, formatEnum } from '../format.js';

export type Tone = 'good' | 'info' | 'warn' | 'bad' | 'plain';

export const RUN_TONES: Record<RunStatus, Tone> = {
  UNCHANGED: 'good',
  CHANGED: 'info',
  FAILED: 'bad',
  UNREPORTED: 'plain',
};

/** Worst first. A run's health is one of these too. */
export const HEALTH_TONES: Record<NodeHealth, Tone> = {
  COMPILE_FAILED: 'bad',
  FAILED: 'bad',
  SILENT: 'plain',
  PENDING: 'warn',
  CHANGED: 'info',
  UNCHANGED: 'good',
  UNREPORTED: 'plain',
};

export const OUTCOME_TONES: Record<RunOutcome, Tone> = {
  CHANGED: 'info',
  FAILED: 'bad',
  SKIPPED: 'plain',
  PENDING: 'warn',
};

export const EXPIRING_DAYS = 30;

export function Badge({ tone = 'plain', children }: { tone?: Tone; children: ReactNode }): ReactNode {
  return <span className={`badge ${tone}`}>{children}</span>;
}

export function HealthBadge({ health }: { health: NodeHealth }): ReactNode {
  return <Badge tone={HEALTH_TONES[health]}>{formatEnum(health)}</Badge>;
}

export function CertificateBadge({
  certificate: { state, notAfter },
}: {
  certificate: { state: CertificateState; notAfter: string | null };
}): ReactNode {
  if (state === 'REVOKED') return <Badge tone="bad">Revoked</Badge>;
  if (state === 'REQUESTED' || notAfter === null) return <Badge tone="info">Requested</Badge>;
  const daysLeft = (Date.parse(notAfter) - Date.now()) / DAY_MS;
  if (daysLeft < 0) return <Badge tone="bad">Expired</Badge>;
  return daysLeft < EXPIRING_DAYS ? <Badge tone="warn">Expiring</Badge> : <Badge tone="good">Signed</Badge>;
}

export function Tags({ tags }: { tags: readonly string[] }): ReactNode {
  return (
    <span className="row">
      {[...new Set(tags)].map((tag) => (
        <span key={tag} className="tag">
          {tag}
        </span>
      ))}
    </span>
  );
}

/** A first letter, in a colour that always goes with that login. */
export function Avatar({ login }: { login: string }): ReactNode {
  const hue = Array.from(login).reduce((sum, letter) => (sum * 31 + letter.charCodeAt(0)) % 360, 0);
  return (
    <span
      className="avatar"
      style={{ background: `oklch(0.52 0.12 ${hue})` }}
      data-letter={login.charAt(0).toUpperCase()}
      aria-hidden
    />
  );
}

/** As an image, an SVG can run no script and fetch nothing, whoever drew it. */
export function SvgImage({
  svg,
  alt,
  className,
}: {
  svg: string;
  alt: string;
  className: string;
}): ReactNode {
  return <img className={className} alt={alt} src={`data:image/svg+xml,${encodeURIComponent(svg)}`} />;
}
