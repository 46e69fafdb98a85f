import { hash } from 'node:crypto';
import { linkToAccount } from '../../platform/account-links.js';
import { onBehalfOf } from '../../platform/graph/on-behalf.js';
import type { ReferenceResolvers } from '../../platform/graph/subgraph.js';
import type { Resolvers } from '../../schema/generated/certificates.js';
import type { Context } from './context.js';
import { acknowledgeEvents, pendingEvents } from './history/events.js';
import { formatFingerprint, isValid } from './service/rows.js';
import { authorityPem, authorityVersion, publicChainOf, revocationList } from './service/authority.js';
import { signAllCertificates, signCertificates } from './service/bulk-signing.js';
import {
  countExpiriesByMonth,
  findCertificate,
  findCertificateById,
  listCertificates,
  pemOf,
} from './service/certificates.js';
import { countCertificates, groupCertificates } from './service/counts.js';
import { importAuthority, updateIssuerLists } from './service/import-authority.js';
import { importCertificates } from './service/import-certificates.js';
import { issueCompilerCertificate } from './service/compiler-certificate.js';
import { findCertificatePem, renewCertificate, renewalsOf } from './service/renewal.js';
import { findRequestPem, rejectRequest, requestCertificate } from './service/requests.js';
import { cleanCertificates, revokeCertificate } from './service/revocation.js';
import { issueCertificate, policyViolationOf, signCertificate } from './service/signing.js';
import { clientCertificateStands, issueServerCertificate, readClientCertificate } from './service/tls.js';
import { certificateNames } from './service/names.js';

const DIGEST_COLUMNS = { SHA1: 'sha1', SHA256: 'sha256', SHA512: 'sha512' } as const;

/** The account behind a signer or revoker, if it was one. */
function accountOf(context: Context, actor: string | null): ReturnType<typeof linkToAccount> | null {
  return actor?.startsWith('user:') ? linkToAccount(context, actor.slice('user:'.length)) : null;
}

export const resolvers: Resolvers = {
  Query: {
    certificate: (_, { certname }, context) => findCertificate(context, certname),
    certificates: (_, args, context) => listCertificates(context, args),
    certificateNames: (_, { filter, caller }, context) =>
      certificateNames(onBehalfOf(context, caller), filter ?? {}),
    certificateCounts: (_, __, context) => countCertificates(context),
    certificateGroups: (_, { among }, context) => groupCertificates(context, among),
    certificateExpiryByMonth: (_, __, context) => countExpiriesByMonth(context),
    certificateAuthority: (_, __, { keyring }) => keyring.current(),
    certificatePem: (_, { certname }, context) => findCertificatePem(context, certname),
    certificateRequestPem: (_, { certname }, context) => findRequestPem(context, certname),
    clientCertificate: (_, { der }, context) => readClientCertificate(context, der),
    clientCertificateStands: (_, { authority, serial }, context) =>
      clientCertificateStands(context, authority, serial),
    pendingCertificateEvents: (_, __, context) => pendingEvents(context),
    authorityVersion: (_, __, context) => authorityVersion(context),
    currentAuthority: async (_, __, { keyring }) => (await keyring.current()).fingerprint,
  },
  Mutation: {
    requestCertificate: (_, { certname, pem }, context) => requestCertificate(context, certname, pem),
    signCertificate: (_, args, context) => signCertificate(context, args),
    signCertificates: (_, { certnames }, context) => signCertificates(context, certnames),
    signAllCertificates: (_, __, context) => signAllCertificates(context),
    renewCertificate: (_, __, context) => renewCertificate(context),
    revokeCertificate: (_, { certname }, context) => revokeCertificate(context, certname),
    cleanCertificates: (_, { certnames, revoke }, context) => cleanCertificates(context, certnames, revoke),
    rejectCertificateRequest: (_, { certname }, context) => rejectRequest(context, certname),
    issueCertificate: (_, { input }, context) => issueCertificate(context, input),
    importCertificateAuthority: (_, { input }, context) => importAuthority(context, input),
    importCertificates: (_, { pems }, context) => importCertificates(context, pems),
    updateIssuerRevocationLists: (_, { pem }, context) => updateIssuerLists(context, pem),
    acknowledgeCertificateEvents: (_, { ids }, context) => acknowledgeEvents(context, ids),
    issueCompilerCertificate: (_, { publicKey, certname }, context) =>
      issueCompilerCertificate(context, publicKey, certname),
    issueServerCertificate: (_, { publicKey, names }, context) =>
      issueServerCertificate(context, publicKey, names),
  },
  Certificate: {
    valid: isValid,
    fingerprint: (row, { algorithm }) => formatFingerprint(row[DIGEST_COLUMNS[algorithm]]),
    pem: (row, _, context) => pemOf(context, row),
    policyViolation: (row, _, context) => policyViolationOf(context, row),
    renewals: (row, range, context) => renewalsOf(context, row, range),
    signedBy: ({ signer }, _, context) => accountOf(context, signer),
    revokedBy: ({ revoker }, _, context) => accountOf(context, revoker),
  },
  CertificateAuthority: {
    fingerprint: ({ chain }) => formatFingerprint(hash('sha256', chain[0].der)),
    pem: (keys, _, context) => authorityPem(context, keys),
    chain: (keys, _, context) => publicChainOf(context, keys),
    revocationList: (_, __, context) => revocationList(context),
  },
  Node: {
    certificate: ({ certname }, _, context) => findCertificate(context, certname),
  },
};

export const references: ReferenceResolvers<Context> = {
  Certificate: ({ id }: { id: string }, context) => findCertificateById(context, id),
};
