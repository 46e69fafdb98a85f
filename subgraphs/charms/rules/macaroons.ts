import { createHmac, randomBytes } from 'node:crypto';
import library, { type Macaroon } from 'macaroon';
import { parseInstant } from '../../../platform/graph/scalars.js';

const LOCATION = 'charmstore';
const MAX_ENCODED_LENGTH = 16 * 1024;
const MAX_MACAROONS = 5;
const MAX_CAVEATS = 50;
/** Stands for the token id where a password was given. */
const PASSWORD = 'password';

/** What a macaroon says of its holder. */
export interface Claims {
  login: string;
  tokenId: string | null;
  /** When the credential was last known to be good. */
  signedInAt: number;
  expiresAt: number;
  /** The ids of its `is-entity` caveats. */
  entities: readonly string[];
}

/** A login macaroon needs a discharge; a delegated one is complete. The identifier, which is signed, says which. */
type Purpose = 'login' | 'delegated';

function rootKeyOf(secret: Buffer, identifier: string): Buffer {
  return createHmac('sha256', secret).update(identifier).digest();
}

// Version 1, since Go clients cannot read version 2.
function mint(secret: Buffer, purpose: Purpose): Macaroon {
  const identifier = `${purpose}-${randomBytes(16).toString('hex')}`;
  return library.newMacaroon({
    identifier,
    location: LOCATION,
    rootKey: rootKeyOf(secret, identifier),
    version: 1,
  });
}

/** Every attribute is always declared: a holder who appends another value then only causes a conflict. */
function declare(macaroon: Macaroon, { login, tokenId, signedInAt, expiresAt, entities }: Claims): object {
  macaroon.addFirstPartyCaveat(`declared username ${login}`);
  macaroon.addFirstPartyCaveat(`declared credential ${tokenId ?? PASSWORD}`);
  macaroon.addFirstPartyCaveat(`declared since ${signedInAt}`);
  macaroon.addFirstPartyCaveat(`time-before ${new Date(expiresAt).toISOString()}`);
  for (const entity of entities) macaroon.addFirstPartyCaveat(`is-entity ${entity}`);
  return macaroon.exportJSON();
}

export interface ThirdPartyCaveat {
  id: string;
  key: Buffer;
}

export function mintLoginMacaroon(secret: Buffer, { id, key }: ThirdPartyCaveat, location: string): object {
  const macaroon = mint(secret, 'login');
  macaroon.addThirdPartyCaveat(key, id, location);
  return macaroon.exportJSON();
}

export function mintDischarge({ id, key }: ThirdPartyCaveat, claims: Claims): object {
  return declare(
    library.newMacaroon({ identifier: id, location: LOCATION, rootKey: key, version: 1 }),
    claims,
  );
}

export function mintDelegatedMacaroon(secret: Buffer, claims: Claims): object {
  return declare(mint(secret, 'delegated'), claims);
}

/** Holders can append caveats, so anything unknown or contradictory makes the whole macaroon void. */
function claimsOf(conditions: readonly string[]): Claims | null {
  const declared = new Map<string, string>();
  const entities: string[] = [];
  let expiresAt = Infinity;
  for (const condition of conditions) {
    const [, kind, value = ''] =
      /^(declared (?:username|credential|since)|time-before|is-entity) (\S+)$/.exec(condition) ?? [];
    if (kind === undefined) return null;
    if (kind === 'time-before') expiresAt = Math.min(expiresAt, parseInstant(value) ?? 0);
    else if (kind === 'is-entity') entities.push(value);
    else if ((declared.get(kind) ?? value) !== value) return null;
    else declared.set(kind, value);
  }
  const [login, credential, since] = ['username', 'credential', 'since'].map((name) =>
    declared.get(`declared ${name}`),
  );
  if (!login || !credential || !since || expiresAt <= Date.now()) return null;
  return {
    login,
    tokenId: credential === PASSWORD ? null : credential,
    signedInAt: Number(since),
    expiresAt,
    entities,
  };
}

/** Reads a macaroon and its discharges, sent as a base64 JSON array. Null for anything but a valid one. */
export function verifyMacaroons(secret: Buffer, encoded: string): (Claims & { delegated: boolean }) | null {
  if (encoded.length > MAX_ENCODED_LENGTH) return null;
  try {
    const all = library.importMacaroons(JSON.parse(Buffer.from(encoded, 'base64').toString()) as object);
    const [root, ...discharges] = all;
    if (!root || all.length > MAX_MACAROONS || all.some(({ caveats }) => caveats.length > MAX_CAVEATS))
      return null;
    const identifier = Buffer.from(root.identifier).toString();
    const conditions: string[] = [];
    const note = (condition: string): null => {
      conditions.push(condition);
      return null;
    };
    root.verify(rootKeyOf(secret, identifier), note, discharges);
    const claims = claimsOf(conditions);
    return claims && { ...claims, delegated: identifier.startsWith('delegated-') };
  } catch {
    // The library throws for every kind of junk, and for a wrong signature.
    return null;
  }
}
