import type { ReactNode } from 'react';
import type { Operation } from '../../platform/graph/operation.js';
import { run } from '../api/client.js';
import { CertificateBadge, Tags } from '../components/badges.js';
import { ConfirmEach } from '../components/confirm-each.js';
import { Confirm } from '../components/confirm.js';
import { Warning } from '../components/feedback.js';
import { Check } from '../components/fields.js';
import { Details } from '../components/page.js';
import type { Selectable } from '../components/selection.js';
import { useSession } from '../shell/session.js';
import {
  CertificateFingerprint,
  type CertificateRow,
  CleanCertificate,
  RejectRequest,
  RevokeCertificate,
  SignRequest,
} from './certificates.generated.js';

/** A node may have enrolled again since the page was drawn, and its new certificate is not the one meant. */
async function changeShown(
  { certname, fingerprint }: CertificateRow,
  change: Operation<unknown, { certname: string }>,
): Promise<unknown> {
  const { certificate } = await run(CertificateFingerprint, { certname });
  if (certificate?.fingerprint === fingerprint) return run(change, { certname });
  throw new Error(
    certificate
      ? `${certname} has another fingerprint now, so it was left alone.`
      : `${certname} is gone already.`,
  );
}

// The page may have been open for hours, so the fingerprint says which request is meant.
function sign({ certname, fingerprint }: CertificateRow, beyondPolicy: boolean): Promise<unknown> {
  return run(SignRequest, { certname, fingerprint, beyondPolicy });
}

/** What an operator can do next with a certificate or request. */
export function CertificateActions({ certificate }: { certificate: CertificateRow }): ReactNode {
  const { operatesFleet } = useSession();
  const { certname, state } = certificate;
  if (!operatesFleet) return null;
  if (state === 'SIGNED') {
    return (
      <Confirm
        label="Revoke"
        subject={certname}
        tone="danger"
        onConfirm={() => changeShown(certificate, RevokeCertificate)}
      >
        <p>The node is refused from its next request on. This cannot be undone.</p>
      </Confirm>
    );
  }
  if (state === 'REVOKED') {
    return (
      <Confirm
        label="Clean"
        subject={certname}
        tone="danger"
        onConfirm={() => changeShown(certificate, CleanCertificate)}
      >
        <p>The name becomes free to enrol again. The old certificate stays revoked.</p>
      </Confirm>
    );
  }
  return (
    <>
      <Confirm
        label="Reject"
        subject={certname}
        tone="danger"
        onConfirm={() => changeShown(certificate, RejectRequest)}
      >
        <p>The request is dropped. The node may send another.</p>
      </Confirm>
      <Sign request={certificate} />
    </>
  );
}

function Identity({ of: { fingerprint, altNames, extensions } }: { of: CertificateRow }): ReactNode {
  return (
    <Details
      of={{
        'SHA-256': <code>{fingerprint}</code>,
        Names: altNames.length > 0 && <Tags tags={altNames} />,
        Extensions: extensions.length > 0 && (
          <Tags tags={extensions.map(({ name, value }) => `${name}=${value}`)} />
        ),
      }}
    />
  );
}

function Sign({ request }: { request: CertificateRow }): ReactNode {
  const { certname, policyViolation } = request;
  return (
    <Confirm
      label="Sign"
      subject={certname}
      tone="primary"
      onConfirm={(fields) => sign(request, fields.has('beyondPolicy'))}
    >
      <p>
        Compare the fingerprint with what <code>puppet agent --fingerprint</code> prints on the node.
      </p>
      <Identity of={request} />
      {policyViolation && (
        <>
          <Warning>{policyViolation}</Warning>
          <Check name="beyondPolicy" label="Allow these names and extensions" required />
        </>
      )}
    </Confirm>
  );
}

const nameOf = ({ certname }: CertificateRow): string => certname;

export const certificateSelection: Selectable<CertificateRow> = {
  nameOf,
  actions: (rows, untick) => (
    <>
      <ConfirmEach
        label="Sign"
        noun="request"
        tone="primary"
        rows={rows.filter(({ state }) => state === 'REQUESTED')}
        nameOf={nameOf}
        detailsOf={(request) => (
          <>
            <Identity of={request} />
            {request.policyViolation && (
              <Warning>It asks for more than the policy allows. Sign it on its own.</Warning>
            )}
          </>
        )}
        act={(request) => sign(request, false)}
        onDone={untick}
      >
        <p>
          Compare each fingerprint with what <code>puppet agent --fingerprint</code> prints on that node. Only
          these very requests are signed.
        </p>
      </ConfirmEach>
      <ConfirmEach
        label="Clean"
        noun="name"
        tone="danger"
        rows={rows}
        nameOf={nameOf}
        detailsOf={(certificate) => (
          <Details
            of={{
              State: <CertificateBadge certificate={certificate} />,
              'SHA-256': <code>{certificate.fingerprint}</code>,
            }}
          />
        )}
        act={(certificate) => changeShown(certificate, CleanCertificate)}
        onDone={untick}
      >
        <p>
          Certificates are revoked and requests dropped, and each name becomes free to enrol again. This
          cannot be undone.
        </p>
      </ConfirmEach>
    </>
  ),
};
