import type { ReactNode } from 'react';
import { run } from '../api/client.js';
import { Tags } from '../components/badges.js';
import { Confirm } from '../components/confirm.js';
import { Warning } from '../components/feedback.js';
import { Details } from '../components/page.js';
import { useSession } from '../shell/session.js';
import {
  type CertificateRow,
  CleanCertificate,
  RejectRequest,
  RevokeCertificate,
  SignRequest,
} from './certificates.generated.js';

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
        onConfirm={() => run(RevokeCertificate, { certname })}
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
        onConfirm={() => run(CleanCertificate, { certname })}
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
        onConfirm={() => run(RejectRequest, { certname })}
      >
        <p>The request is dropped. The node may send another.</p>
      </Confirm>
      <Sign request={certificate} />
    </>
  );
}

function Sign({ request }: { request: CertificateRow }): ReactNode {
  const { certname, fingerprint, altNames, extensions, policyViolation } = request;
  // The page may have been open for hours, so the fingerprint says which request is meant.
  const sign = (fields: FormData): Promise<unknown> =>
    run(SignRequest, { certname, fingerprint, beyondPolicy: fields.has('beyondPolicy') });
  return (
    <Confirm label="Sign" subject={certname} tone="primary" onConfirm={sign}>
      <p>
        Compare the fingerprint with what <code>puppet agent --fingerprint</code> prints on the node.
      </p>
      <Details
        of={{
          'SHA-256': <code>{fingerprint}</code>,
          Names: altNames.length > 0 && <Tags tags={altNames} />,
          Extensions: extensions.length > 0 && (
            <Tags tags={extensions.map(({ name, value }) => `${name}=${value}`)} />
          ),
        }}
      />
      {policyViolation && (
        <>
          <Warning>{policyViolation}</Warning>
          <label className="check">
            <input type="checkbox" name="beyondPolicy" required />
            Allow these names and extensions
          </label>
        </>
      )}
    </Confirm>
  );
}
