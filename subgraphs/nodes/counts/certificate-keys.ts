import { asSystem } from '../../../platform/caller.js';
import { TIME_LEFT } from '../../../puppet/time-left.js';
import type { CertificateState, NodeFilter } from '../../../schema/generated/nodes.js';
import type { Context } from '../context.js';
import { CertificateGroups } from './certificates.generated.js';
import type { Key, ReadKey } from './tally.js';

/** Whoever may count nodes may read every certificate. */
function reading(part: 'state' | 'timeLeft', context: Context): ReadKey['read'] {
  return async (certnames) => {
    const among = certnames && [...certnames];
    const { certificateGroups } = await context.graph.run(CertificateGroups, { among }, asSystem(context));
    return certificateGroups.flatMap(({ [part]: value, certnames: lines }) =>
      value === null ? [] : lines.split('\n').map((certname) => ({ certname, value })),
    );
  };
}

export function byCertificateState(context: Context): Key {
  return {
    read: reading('state', context),
    hasAny: { hasCertificate: true },
    filterOf: (state) => ({ certificate: { state: state as CertificateState } }),
  };
}

export function byTimeLeft(context: Context): Key {
  const isSigned: NodeFilter = { certificate: { state: 'SIGNED' } };
  const within = (expiresWithinDays: number): NodeFilter => ({
    certificate: { expiresWithinDays, includeExpired: true },
  });
  return {
    read: reading('timeLeft', context),
    hasAny: isSigned,
    filterOf(name) {
      const band = TIME_LEFT.findIndex((one) => one.name === name);
      const [from, to] = [TIME_LEFT[band - 1]?.upToDays, TIME_LEFT[band]?.upToDays];
      return { ...(to == null ? isSigned : within(to)), ...(from != null && { not: within(from) }) };
    },
  };
}
