import { PublicError, badInput, conflict, notFound } from '../../platform/errors.js';
import { readBody } from '../../platform/http/body.js';
import { decodeText } from '../../platform/text.js';
import { MAX_REVOCATION_LISTS_BYTES } from '../../puppet/wire.js';
import type { Route } from '../conventions/api.js';
import { isFresh } from '../conventions/conditional.js';
import { TEXT, chooseJsonType, formatTime, sendListing, sendText } from './answers.js';
import {
  CaCertificate,
  CaExpirations,
  CaNodeCertificate,
  CaRejectRequest,
  CaRenew,
  CaRequest,
  CaRequests,
  CaRevocationList,
  CaSubmitRequest,
  CaUpdateLists,
} from './operations.generated.js';

// Room for the largest request in UTF-16.
const MAX_REQUEST_BODY_BYTES = 128 * 1024;

const PEM = 'text/plain';

export const pemRoutes: readonly Route[] = [
  {
    method: 'GET',
    path: '/v1/certificate/ca',
    summary: "The CA's certificate and those of its issuers",
    produces: [PEM],
    operations: [CaCertificate],
    handle: async (call) => sendText(call, (await call.run(CaCertificate, {})).certificateAuthority.pem),
  },
  {
    method: 'GET',
    path: '/v1/certificate/:certname',
    summary: "A node's certificate, also when revoked",
    produces: [PEM],
    operations: [CaNodeCertificate],
    async handle(call) {
      const certname = call.param('certname');
      const { certificatePem } = await call.run(CaNodeCertificate, { certname });
      if (certificatePem === null) throw notFound(`Could not find certificate ${certname}`);
      return sendText(call, certificatePem);
    },
  },
  {
    method: 'POST',
    path: '/v1/certificate_renewal',
    summary: "Renew the caller's own certificate",
    produces: [PEM],
    operations: [CaRenew],
    async handle(call) {
      const { pem } = (await call.run(CaRenew, {})).renewCertificate;
      if (pem === null) throw conflict('The certificate was cleaned meanwhile.');
      return sendText(call, pem);
    },
  },
  {
    method: 'GET',
    path: '/v1/certificate_request/:certname',
    summary: 'A pending request',
    produces: [PEM],
    operations: [CaRequest],
    async handle(call) {
      const certname = call.param('certname');
      const { certificateRequestPem } = await call.run(CaRequest, { certname });
      if (certificateRequestPem === null) throw notFound(`Could not find certificate_request ${certname}`);
      return sendText(call, certificateRequestPem);
    },
  },
  {
    method: 'PUT',
    path: '/v1/certificate_request/:certname',
    summary: 'Hand in a request',
    body: PEM,
    produces: [PEM],
    operations: [CaSubmitRequest],
    async handle(call) {
      const pem = decodeText(await readBody(call.request, MAX_REQUEST_BODY_BYTES));
      try {
        await call.run(CaSubmitRequest, { certname: call.param('certname'), pem });
      } catch (error) {
        // An agent repeats its request until it has the certificate. It goes on after a 400, but not a 409.
        throw error instanceof PublicError && error.code === 'CONFLICT' ? badInput(error.message) : error;
      }
      return sendText(call, '');
    },
  },
  {
    method: 'DELETE',
    path: '/v1/certificate_request/:certname',
    summary: 'Drop a pending request',
    statuses: [204],
    operations: [CaRejectRequest],
    async handle(call) {
      await call.run(CaRejectRequest, { certname: call.param('certname') });
      return call.reply.code(204).send();
    },
  },
  {
    method: 'GET',
    path: '/v1/certificate_requests/:any',
    summary: 'Every pending request',
    produces: [PEM],
    operations: [CaRequests],
    handle: (call) =>
      sendListing(call, {
        type: TEXT,
        fetch: async (after) => (await call.run(CaRequests, { after })).certificates,
        format: ({ pem }) => pem ?? '',
        open: '',
        separator: '\n---\n',
        close: '',
      }),
  },
  {
    method: 'GET',
    path: '/v1/certificate_revocation_list/:any',
    summary: 'The revocation lists of the CA and its issuers',
    produces: [PEM],
    operations: [CaRevocationList],
    async handle(call) {
      const { pem, updatedAt } = (await call.run(CaRevocationList, {})).certificateAuthority.revocationList;
      if (isFresh(call.reply, { modifiedAt: Date.parse(updatedAt) })) return call.reply.code(304).send();
      return sendText(call, pem);
    },
  },
  {
    method: 'PUT',
    path: '/v1/certificate_revocation_list',
    summary: "Update the revocation lists of the CA's issuers",
    body: PEM,
    produces: [PEM],
    operations: [CaUpdateLists],
    async handle(call) {
      // A stranger fails here, before the large body is held. Anyone else is only told that this is no list.
      await call.run(CaUpdateLists, { pem: '' }).catch((error: unknown) => {
        if (!(error instanceof PublicError && error.code === 'BAD_USER_INPUT')) throw error;
      });
      const pem = decodeText(await readBody(call.request, MAX_REVOCATION_LISTS_BYTES));
      const { updateIssuerRevocationLists: updated } = await call.run(CaUpdateLists, { pem });
      return sendText(call, `Revocation lists updated: ${updated}.`);
    },
  },
  {
    method: 'GET',
    path: '/v1/expirations',
    summary: "When the CA's certificates and revocation lists expire",
    operations: [CaExpirations],
    async handle(call) {
      const { chain } = (await call.run(CaExpirations, {})).certificateAuthority;
      const datesBy = (field: 'notAfter' | 'revocationListExpiresAt'): object =>
        Object.fromEntries(
          chain.flatMap((link) => (link[field] ? [[link.name, formatTime(link[field])]] : [])),
        );
      const body = { 'ca-certs': datesBy('notAfter'), crls: datesBy('revocationListExpiresAt') };
      return call.reply.type(chooseJsonType(call)).send(JSON.stringify(body));
    },
  },
];
