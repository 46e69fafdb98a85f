import { badInput } from '../../../platform/errors.js';
import { MAX_FACTS_BYTES } from '../../../puppet/wire.js';
import { isRecord } from '../../../platform/text.js';
import { charmIdsInFact } from '../rules/charm-ids.js';
import { parseDocument, parsePuppetTime, requireOwnName, withoutByteOrderMark } from './documents.js';
import { membersOf, parseKeepingDigits } from '../../../platform/json-text.js';

export const NO_FACTS = '{}';

export interface Facts {
  /** The whole document. */
  json: string;
  valuesJson: string;
  /** By the node's clock. */
  gatheredAt: number | null;
  charmIds: string[];
}

export function parseFactValues(valuesJson: string): Record<string, unknown> {
  return parseKeepingDigits(valuesJson) as Record<string, unknown>;
}

/** Checks the document `{name, values, timestamp}` that an agent sends. */
export function parseFacts(text: string, certname: string): Facts {
  const json = withoutByteOrderMark(text);
  const document = parseDocument(json, 'The facts document', MAX_FACTS_BYTES);
  requireOwnName(document, 'name', certname);
  if (!isRecord(document.values)) throw badInput('"values" must be an object of facts.');
  const valuesJson = membersOf(json).get('values') ?? NO_FACTS;
  return {
    json,
    valuesJson,
    gatheredAt: parsePuppetTime(document.timestamp),
    charmIds: charmIdsInFact(document.values.juju_charms),
  };
}

export function factsDocument(certname: string, valuesJson: string, storedAt: number): string {
  const timestamp = new Date(storedAt).toISOString();
  return `{"name":${JSON.stringify(certname)},"values":${valuesJson},"timestamp":"${timestamp}"}`;
}
