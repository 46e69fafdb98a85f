import { loginKey } from '../../../platform/caller.js';
import { invalidField, limitExceeded } from '../../../platform/errors.js';
import { quoted } from './names.js';

const MAX_CHARMS = 200;
const MAX_ID_LENGTH = 200;
const STORE_ID = /^(?:cs:)?(?:~([\w.+@-]+)\/)?(?:([a-z][a-z\d]*)\/){0,2}([a-z][a-z\d-]*?)(?:-(\d+))?$/;

/** What an id says of a charm, whichever series and revision it names. */
export interface CharmName {
  /** Empty for an id that names no owner. */
  ownerKey: string;
  name: string;
}

export interface CharmReference extends CharmName {
  /** The id without its `cs:`. */
  charmKey: string;
  series: string | null;
  revision: number | null;
}

/** Null for an id that is not a charm store's, such as `local:trusty/web-0`. */
export function charmNameOf(id: string): CharmReference | null {
  const [, owner = '', last, name, digits] = (id.length <= MAX_ID_LENGTH && STORE_ID.exec(id)) || [];
  if (name === undefined) return null;
  return {
    charmKey: id.replace(/^cs:/, ''),
    ownerKey: loginKey(owner),
    name,
    series: last === undefined || last === 'development' ? null : last,
    revision: Number.isSafeInteger(Number(digits)) ? Number(digits) : null,
  };
}

export function charmsIn(ids: readonly string[]): CharmReference[] {
  const charms = ids.flatMap((id) => charmNameOf(id) ?? []);
  return [...new Map(charms.map((charm) => [charm.charmKey, charm])).values()];
}

function distinct(ids: readonly string[]): string[] {
  const all = [...new Set(ids)];
  if (all.length > MAX_CHARMS) throw limitExceeded(`A node may list at most ${MAX_CHARMS} charms.`);
  return all;
}

/** The fact is an array or, from a text file or a variable, one string, in which quotes and brackets survive. */
export function charmIdsInFact(fact: unknown): string[] {
  const texts = [fact].flat().filter((item) => typeof item === 'string');
  const ids = texts.flatMap((text) => text.split(/[\s,;"'[\]]+/));
  return distinct(ids.filter((id) => id !== '' && id.length <= MAX_ID_LENGTH));
}

export function checkCharmIds(ids: readonly string[]): string[] {
  const wrong = ids.find((id) => charmNameOf(id) === null);
  if (wrong === undefined) return distinct(ids);
  throw invalidField('charmIds', `${quoted(wrong)} is not a charm id such as cs:~alice/trusty/web-3.`);
}
