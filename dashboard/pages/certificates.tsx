import type { ReactNode } from 'react';
import { Link } from 'wouter';
import { paths } from '../address.js';
import { useQuery } from '../api/hooks.js';
import { CertificateBadge, EXPIRING_DAYS } from '../components/badges.js';
import { NoMatch, Warning } from '../components/feedback.js';
import { Choices, FilterBar, useChoice, useSearchText } from '../components/filters.js';
import { Time } from '../components/links.js';
import { Card, Heading } from '../components/page.js';
import { Paged } from '../components/paged.js';
import type { Column } from '../components/table.js';
import { countOf } from '../format.js';
import { useSession } from '../shell/session.js';
import { CertificateActions, certificateSelection } from './certificate-actions.js';
import { CertificateList, type CertificateRow, CertificatesToAttend } from './certificates.generated.js';
import { NoCertificates } from './first-steps.js';

const STATES = {
  all: { label: 'All', filter: {} },
  requested: { label: 'Requested', filter: { state: 'REQUESTED' } },
  expired: { label: 'Expired', filter: { state: 'SIGNED', valid: false } },
  expiring: { label: 'Expiring', filter: { expiresWithinDays: EXPIRING_DAYS, includeExpired: true } },
  signed: { label: 'Signed', filter: { state: 'SIGNED' } },
  revoked: { label: 'Revoked', filter: { state: 'REVOKED' } },
} as const;

const ORDERS = {
  urgency: { column: 'State', by: { orderBy: 'URGENCY' } },
  name: { column: 'Certname', by: { orderBy: 'CERTNAME' } },
} as const;

export const certificateColumns: Column<CertificateRow>[] = [
  {
    label: 'Certname',
    kind: 'wide',
    cell: ({ certname }) => <Link href={paths.certificate(certname)}>{certname}</Link>,
  },
  { label: 'State', cell: (certificate) => <CertificateBadge certificate={certificate} /> },
  { label: 'Expiry', minor: true, cell: ({ notAfter }) => notAfter && <Time at={notAfter} /> },
  {
    label: 'Fingerprint',
    minor: true,
    cell: ({ fingerprint }) => <code className="muted">{fingerprint.slice(0, 17)}…</code>,
  },
];

const actionsColumn: Column<CertificateRow> = {
  label: 'Actions',
  kind: 'number',
  cell: (certificate) => (
    <div className="row end">
      <CertificateActions certificate={certificate} />
    </div>
  ),
};

const requestColumns = [
  ...certificateColumns.filter(({ label }) => !['State', 'Expiry'].includes(label)),
  actionsColumn,
];

export function CertificatesPage(): ReactNode {
  const { operatesFleet } = useSession();
  const search = useSearchText();
  const state = useChoice('state', STATES);
  const counts = useQuery(CertificatesToAttend, {}).data;
  const waiting = counts?.requested?.totalCount ?? 0;
  const expired = counts?.expired?.totalCount ?? 0;
  return (
    <>
      <Heading title="Certificates">
        What this certificate authority has signed, and the requests that wait.
      </Heading>
      {state === 'all' && expired > 0 && (
        <Warning>
          Expired: <Link href="/certificates?state=expired">{countOf(expired, 'certificate')}</Link>.
        </Warning>
      )}
      {state === 'all' && waiting > 0 && (
        <Warning>
          Waiting to be signed:{' '}
          <Link href="/certificates?state=requested">{countOf(waiting, 'request')}</Link>.
        </Warning>
      )}
      <Card flush>
        <FilterBar label="Filter by certname">
          <Choices parameter="state" of={STATES} />
        </FilterBar>
        <Paged
          query={CertificateList}
          variables={{ filter: { search, ...STATES[state].filter } }}
          orders={ORDERS}
          rowKey={({ fingerprint }) => fingerprint}
          selectable={operatesFleet && certificateSelection}
          pick={({ certificates }) => certificates}
          columns={operatesFleet && state === 'requested' ? requestColumns : certificateColumns}
          empty={search || state !== 'all' ? <NoMatch things="certificates" /> : <NoCertificates />}
        />
      </Card>
    </>
  );
}
