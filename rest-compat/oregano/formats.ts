import { badInput } from '../../platform/errors.js';
import { acceptedTypes } from '../conventions/accept.js';
import type { RestCall } from '../conventions/call.js';

export const RICH_JSON = 'application/vnd.puppet.rich+json';
export const JSON_TYPE = 'application/json';
export const PSON = 'text/pson';
export const BINARY = 'application/octet-stream';

export type Format = typeof RICH_JSON | typeof JSON_TYPE | typeof PSON | typeof BINARY;

/** The formats of every answer but catalogs and file bytes. */
export const DATA_FORMATS: readonly Format[] = [JSON_TYPE, PSON];

const SHORT_NAMES = new Map<string, Format>([
  ['rich_data_json', RICH_JSON],
  ['json', JSON_TYPE],
  ['pson', PSON],
  ['binary', BINARY],
]);

/** A media type without its parameters, from the type itself or from Puppet's short name for it. */
export function formatNamed(name: string): string {
  const bare = (name.split(';', 1)[0] ?? '').trim().toLowerCase();
  return SHORT_NAMES.get(bare) ?? bare;
}

/** The offered formats that the client accepts, its favourite first. Throws where there is none. */
export function acceptedFormats(call: RestCall, offered: readonly Format[]): [Format, ...Format[]] {
  const [favourite, ...others] = acceptedTypes(call.request.headers.accept, offered, SHORT_NAMES);
  if (favourite === undefined) {
    throw badInput(`No format in the Accept header is supported here. Ask for ${offered.join(' or ')}.`, {
      reason: 'UNSUPPORTED_FORMAT',
    });
  }
  return [favourite, ...others];
}

/**
 * Checks the Accept header, then answers with what `produce` gives. One text serves for both formats,
 * because PSON differs from JSON only in strings that are not UTF-8.
 */
export async function answerData(
  call: RestCall,
  produce: () => Promise<unknown>,
  offered = DATA_FORMATS,
): Promise<string> {
  return answerJsonText(call, async () => JSON.stringify(await produce()), offered);
}

/** Like `answerData`, for JSON that is already text: parsing it again would alter large numbers. */
export async function answerJsonText(
  call: RestCall,
  produce: () => Promise<string>,
  offered = DATA_FORMATS,
): Promise<string> {
  const [format] = acceptedFormats(call, offered);
  const text = await produce();
  call.reply.type(`${format}; charset=utf-8`);
  return text;
}
