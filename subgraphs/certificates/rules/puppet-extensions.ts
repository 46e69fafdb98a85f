import { TAG, decode, utf8String } from '../x509/der.js';
import type { Extension } from '../x509/extensions.js';

const ARC = '1.3.6.1.4.1.34380.1';
export const CA_CLIENT_NAME = 'pp_cli_auth';
export const CA_CLIENT: Extension = { id: `${ARC}.3.39`, value: utf8String('true') };

// In the order of their numbers, from 1.
const REGISTERED = `uuid instance_id image_name preshared_key cost_center product project application service
  employee created_by environment role software_version department cluster provisioner region datacenter zone
  network securitypolicy cloudplatform apptier hostname owner`.split(/\s+/);

const SHORT_NAMES = new Map([
  ...REGISTERED.map((name, index) => [`${ARC}.1.${index + 1}`, `pp_${name}`] as const),
  [`${ARC}.3.1`, 'pp_authorization'],
  [`${ARC}.3.13`, 'pp_auth_role'],
  [CA_CLIENT.id, CA_CLIENT_NAME],
]);

const STRING_TAGS = new Set<number>([TAG.utf8String, TAG.printableString, TAG.ia5String]);

export interface PuppetExtension {
  name: string;
  value: string;
  authorization: boolean;
}

export function isAuthorization({ id }: Extension): boolean {
  return id.startsWith(`${ARC}.3.`);
}

export function isPuppetExtension({ id }: Extension): boolean {
  return [1, 2, 3].some((branch) => id.startsWith(`${ARC}.${branch}.`));
}

export function nameOf({ id }: Extension): string {
  return SHORT_NAMES.get(id) ?? id;
}

/** Old agents wrote the bare text, with no DER string around it. */
function textOf({ value }: Extension): string {
  try {
    const { tag, content } = decode(value);
    return (STRING_TAGS.has(tag) ? content : value).toString();
  } catch {
    return value.toString();
  }
}

export function describeExtensions(extensions: readonly Extension[]): PuppetExtension[] {
  return extensions.filter(isPuppetExtension).map((extension) => ({
    name: nameOf(extension),
    value: textOf(extension),
    authorization: isAuthorization(extension),
  }));
}

/** What a certificate takes over from its request. */
export function copyExtensions(requested: readonly Extension[]): Extension[] {
  return requested
    .filter(isPuppetExtension)
    .map((extension) => ({ id: extension.id, value: utf8String(textOf(extension)) }));
}
