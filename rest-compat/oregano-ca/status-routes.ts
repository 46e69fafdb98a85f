import { z } from 'zod';
import { PublicError, badInput, notFound } from '../../platform/errors.js';
import { mediaTypeOf, readJson } from '../../platform/http/body.js';
import { isRecord } from '../../platform/text.js';
import { MIB } from '../../platform/units.js';
import type { Route } from '../conventions/api.js';
import type { RestCall } from '../conventions/call.js';
import { JSON_TYPES, SHORT_NAMES, chooseJsonType, formatTime, sendListing, sendText } from './answers.js';
import {
  CaClean,
  CaRevoke,
  CaSign,
  CaSignAll,
  CaSignMany,
  type CaSigningFields,
  CaStatus,
  type CaStatusFields,
  CaStatuses,
} from './operations.generated.js';

const MAX_BODY_BYTES = MIB;
const NOT_CERTNAMES = '"certnames" must be a list of certnames.';
const STATES = ['REQUESTED', 'SIGNED', 'REVOKED'] as const;

const certnameList = z.object({ certnames: z.array(z.string()) });
const stateChange = z.object({ desired_state: z.enum(['signed', 'revoked']), cert_ttl: z.int().optional() });

function formatStatus(certificate: CaStatusFields): string {
  const { certname, state, sha1, sha256, sha512, altNames, extensions, notBefore, notAfter } = certificate;
  const granted = extensions.filter(({ authorization }) => authorization);
  return JSON.stringify({
    name: certname,
    state: state.toLowerCase(),
    fingerprint: sha256,
    fingerprints: { SHA1: sha1, SHA256: sha256, SHA512: sha512, default: sha256 },
    dns_alt_names: altNames.filter((name) => name.startsWith('DNS:')),
    subject_alt_names: altNames,
    authorization_extensions: Object.fromEntries(granted.map(({ name, value }) => [name, value])),
    serial_number: certificate.serialNumber ?? undefined,
    not_before: notBefore ? formatTime(notBefore) : undefined,
    not_after: notAfter ? formatTime(notAfter) : undefined,
  });
}

async function readObject({ request }: RestCall): Promise<Record<string, unknown>> {
  const type = mediaTypeOf(request);
  if (type !== '' && !JSON_TYPES.includes(SHORT_NAMES.get(type) ?? type)) {
    throw badInput(`Send the body as ${JSON_TYPES.join(' or ')}.`, { reason: 'UNSUPPORTED_MEDIA_TYPE' });
  }
  const body = await readJson(request, MAX_BODY_BYTES);
  if (!isRecord(body)) throw badInput('The request body must be a JSON object.');
  return body;
}

function isListOfText(given: unknown): given is string[] {
  return Array.isArray(given) && given.every((name) => typeof name === 'string');
}

function formatSigning({ signed, withoutRequest, refused }: CaSigningFields): object {
  return { signed, 'no-csr': withoutRequest, 'signing-errors': refused.map(({ certname }) => certname) };
}

/** `puppetserver ca sign --ttl 3600` sends the number as a string. */
function readTtl(given: unknown): number | null {
  if (given == null) return null;
  const seconds = typeof given === 'string' && /^\d+$/.test(given) ? Number(given) : given;
  if (typeof seconds === 'number' && Number.isSafeInteger(seconds)) return seconds;
  throw badInput('"cert_ttl" must be a whole number of seconds.');
}

function readState({ query }: RestCall): (typeof STATES)[number] | null {
  const given = query.get('state');
  const state = given ? STATES.find((name) => name.toLowerCase() === given) : null;
  if (state === undefined) throw badInput('"state" must be requested, signed or revoked.');
  return state;
}

async function revoke(call: RestCall, certname: string): Promise<void> {
  try {
    await call.run(CaRevoke, { certname });
  } catch (error) {
    // The certificates were forgotten, so the graph has none to answer with, but they are revoked.
    if (!(error instanceof PublicError && error.details.reason === 'EARLIER_REVOKED')) throw error;
  }
}

export const statusRoutes: readonly Route[] = [
  {
    method: 'GET',
    path: '/v1/certificate_status/:certname',
    summary: 'The state of a certificate or request',
    produces: JSON_TYPES,
    operations: [CaStatus],
    async handle(call) {
      const certname = call.param('certname');
      const { certificate } = await call.run(CaStatus, { certname });
      if (!certificate) throw notFound(`There is no certificate or request for ${certname}.`);
      return call.reply.type(chooseJsonType(call)).send(formatStatus(certificate));
    },
  },
  {
    method: 'GET',
    path: '/v1/certificate_statuses/:any',
    summary: 'The states of all, or of those in `state`',
    query: ['state'],
    produces: JSON_TYPES,
    operations: [CaStatuses],
    async handle(call) {
      const state = readState(call);
      return sendListing(call, {
        type: chooseJsonType(call),
        fetch: async (after) => (await call.run(CaStatuses, { state, after })).certificates,
        format: formatStatus,
        open: '[',
        separator: ',',
        close: ']',
      });
    },
  },
  {
    method: 'PUT',
    path: '/v1/certificate_status/:certname',
    summary: 'Sign or revoke',
    body: stateChange,
    statuses: [204],
    operations: [CaSign, CaRevoke],
    async handle(call) {
      const certname = call.param('certname');
      const { desired_state: desired, cert_ttl: ttl } = await readObject(call);
      if (desired === 'signed') await call.run(CaSign, { certname, ttlSeconds: readTtl(ttl) });
      else if (desired === 'revoked') await revoke(call, certname);
      else throw badInput('"desired_state" must be "signed" or "revoked".');
      return call.reply.code(204).send();
    },
  },
  {
    method: 'POST',
    path: '/v1/sign',
    summary: 'Sign several',
    body: certnameList,
    operations: [CaSignMany],
    async handle(call) {
      const { certnames } = await readObject(call);
      if (!isListOfText(certnames)) {
        return call.reply
          .code(422)
          .send({ kind: 'schema-violation', submitted: certnames ?? null, error: NOT_CERTNAMES });
      }
      return formatSigning((await call.run(CaSignMany, { certnames })).signCertificates);
    },
  },
  {
    method: 'POST',
    path: '/v1/sign/all',
    summary: 'Sign every pending request',
    operations: [CaSignAll],
    handle: async (call) => formatSigning((await call.run(CaSignAll, {})).signAllCertificates),
  },
  {
    method: 'DELETE',
    path: '/v1/certificate_status/:certname',
    summary: 'Forget a certificate or request, without revoking it',
    statuses: [204],
    operations: [CaClean],
    async handle(call) {
      const certname = call.param('certname');
      const { cleanCertificates } = await call.run(CaClean, { certnames: [certname], revoke: false });
      if (cleanCertificates.length === 0)
        throw notFound(`There is no certificate or request for ${certname}.`);
      return call.reply.code(204).send();
    },
  },
  {
    method: 'PUT',
    path: '/v1/clean',
    summary: 'Revoke and forget several',
    body: certnameList,
    produces: ['text/plain'],
    operations: [CaClean],
    async handle(call) {
      const { certnames } = await readObject(call);
      if (!isListOfText(certnames)) throw badInput(NOT_CERTNAMES);
      const { cleanCertificates: cleaned } = await call.run(CaClean, { certnames, revoke: true });
      const missing = certnames.filter((name) => !cleaned.includes(name));
      if (missing.length === 0) return sendText(call, 'Successfully cleaned all certificates.');
      return sendText(call, `These certnames are not known, so were not cleaned: ${JSON.stringify(missing)}`);
    },
  },
];
