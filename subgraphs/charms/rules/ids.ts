import { loginKey } from '../../../platform/caller.js';
import { badInput } from '../../../platform/errors.js';
import { ARCHITECTURES } from './builds.js';

export type Channel = 'PUBLISHED' | 'DEVELOPMENT';

/** `[cs:][~owner/][development/][architecture/][series/]name[-revision]`. One with no owner is a promulgated alias. */
export interface CharmId {
  owner: string | null;
  channel: Channel;
  architecture?: string;
  series: string | null;
  name: string;
  revision: number | null;
}

const MAX_NAME_LENGTH = 100;
const MAX_OWNER_LENGTH = 64;
const MAX_ID_LENGTH = 250;
/** Half of what a GraphQL Int holds, so that counting on from any accepted number is safe. */
export const MAX_REVISION = 2 ** 30;

const WORD = '[A-Za-z0-9](?:[A-Za-z0-9.+-]*[A-Za-z0-9])?';
const OWNER = new RegExp(`^${WORD}(?:@${WORD})?$`);
const NAME = /^[a-z][a-z0-9]*(?:-\d*[a-z][a-z0-9]*)*$/;
export const SERIES_NAME = /^[a-z][a-z0-9]{0,29}$/;

export function isName(text: string): boolean {
  return text.length <= MAX_NAME_LENGTH && NAME.test(text);
}

/** The id, or words for what is wrong with it. */
function read(text: string): CharmId | string {
  if (text.length > MAX_ID_LENGTH) return `it is longer than ${MAX_ID_LENGTH} characters`;
  const parts = text.replace(/^cs:/, '').split('/');
  const owner = parts[0]?.startsWith('~') ? (parts.shift()?.slice(1) ?? null) : null;
  if (owner !== null && (owner.length > MAX_OWNER_LENGTH || !OWNER.test(owner)))
    return 'an owner has letters and digits, with ".", "+" or "-" between them';
  const channel = parts.length > 1 && parts[0] === 'development' ? 'DEVELOPMENT' : 'PUBLISHED';
  if (channel === 'DEVELOPMENT') parts.shift();
  const architecture = parts.length > 1 && ARCHITECTURES.includes(parts[0] ?? '') && parts.shift();
  const series = parts.length > 1 ? (parts.shift() ?? null) : null;
  if (parts.length !== 1 || (series !== null && !SERIES_NAME.test(series)))
    return 'the form is [~owner/][development/][architecture/][series/]name[-revision]';
  const [, name = '', digits] = /^(.*?)(?:-(\d+))?$/s.exec(parts[0] ?? '') ?? [];
  if (!isName(name))
    return `a name has up to ${MAX_NAME_LENGTH} lower-case letters and digits in parts joined by "-", starts with a letter, and has a letter in every part`;
  if (Number(digits) > MAX_REVISION) return `a revision is at most ${MAX_REVISION}`;
  const revision = digits === undefined ? null : Number(digits);
  return { owner, channel, ...(architecture && { architecture }), series, name, revision };
}

export function tryParseId(text: string): CharmId | null {
  const id = read(text);
  return typeof id === 'string' ? null : id;
}

export function parseId(text: string): CharmId {
  const id = read(text);
  if (typeof id !== 'string') return id;
  throw badInput(`${JSON.stringify(text.slice(0, MAX_ID_LENGTH))} is not a charm or bundle id: ${id}.`, {
    reason: 'MALFORMED_ID',
  });
}

export function formatId({ owner, channel, architecture, series, name, revision }: CharmId): string {
  const last = revision === null ? name : `${name}-${revision}`;
  return [owner && `~${owner}`, channel === 'DEVELOPMENT' && 'development', architecture, series, last]
    .filter(Boolean)
    .join('/');
}

/** What all revisions under one owner and name share. */
export function entryKeyOf(owner: string, name: string): string {
  return `~${loginKey(owner)}/${name}`;
}
