import type { ReactNode } from 'react';
import { Link } from 'wouter';
import { paths } from '../address.js';
import { useQuery } from '../api/hooks.js';
import { CertificateBadge, HealthBadge, Tags } from '../components/badges.js';
import { Command } from '../components/command.js';
import { Warning } from '../components/feedback.js';
import { AccountLink, EnvironmentLink, Time } from '../components/links.js';
import { Loaded, Missing } from '../components/loaded.js';
import { Card, Columns, Details, Heading } from '../components/page.js';
import { formatInstant, formatRelative } from '../format.js';
import { CertificateActions } from './certificate-actions.js';
import { CertificateDetails, type CertificateDetailsResult } from './certificates.generated.js';

export function CertificatePage({ id }: { id: string }): ReactNode {
  return (
    <Loaded result={useQuery(CertificateDetails, { certname: id })}>
      {({ certificate }) =>
        certificate ? (
          <CertificateView certificate={certificate} />
        ) : (
          <Missing what={`certificate for ${id}`} list="/certificates" />
        )
      }
    </Loaded>
  );
}

function CertificateView({
  certificate,
}: {
  certificate: NonNullable<CertificateDetailsResult['certificate']>;
}): ReactNode {
  const { certname, node, notBefore, notAfter, altNames, extensions, signedBy, revokedBy } = certificate;
  return (
    <>
      <Heading
        title={certname}
        parent={['Certificates', '/certificates']}
        badges={<CertificateBadge certificate={certificate} />}
        actions={<CertificateActions certificate={certificate} />}
      />
      {certificate.policyViolation && <Warning>{certificate.policyViolation}</Warning>}
      <Columns
        side={
          <>
            <Card title="Node" aside={node && <Link href={paths.node(certname)}>Open node</Link>}>
              {node ? (
                <Details
                  of={{
                    Health: <HealthBadge health={node.health} />,
                    Environment: node.environmentName && <EnvironmentLink name={node.environmentName} />,
                    'Last seen': <Time at={node.lastSeenAt} />,
                  }}
                />
              ) : (
                <p className="muted">No node of this name has sent facts or a report.</p>
              )}
            </Card>
            <Card title="History">
              <Details
                of={{
                  Requested: certificate.requestedAt && <Time at={certificate.requestedAt} />,
                  Signed: certificate.signedAt && <Time at={certificate.signedAt} />,
                  'Signed by': signedBy ? <AccountLink account={signedBy} /> : certificate.signer,
                  Revoked: certificate.revokedAt && <Time at={certificate.revokedAt} />,
                  'Revoked by': revokedBy ? <AccountLink account={revokedBy} /> : certificate.revoker,
                }}
              />
            </Card>
          </>
        }
      >
        <Card title={certificate.state === 'REQUESTED' ? 'Request' : 'Certificate'}>
          <Details
            of={{
              'Valid from': notBefore && formatInstant(notBefore),
              'Valid until': notAfter && `${formatInstant(notAfter)} (${formatRelative(notAfter)})`,
              Serial: certificate.serialNumber,
              'SHA-256': <code>{certificate.fingerprint}</code>,
              Names: altNames.length > 0 && <Tags tags={altNames} />,
              Extensions: extensions.length > 0 && (
                <Tags tags={extensions.map(({ name, value }) => `${name}=${value}`)} />
              ),
            }}
          />
          {certificate.pem && <Command label="PEM" text={certificate.pem.trim()} />}
        </Card>
      </Columns>
    </>
  );
}
