import { loginKey } from '../../../platform/caller.js';
import { invalidField } from '../../../platform/errors.js';

const MAX_LENGTH = 64;

// Wide enough for a Forge user and for a charm store owner, who may have an @domain.
const WORD = '[A-Za-z0-9](?:[A-Za-z0-9.+-]*[A-Za-z0-9])?';
const LOGIN = new RegExp(`^${WORD}(?:@${WORD})?$`);

/** The charm store's name for all callers. */
const EVERYONE = 'everyone';

/** A user's articles are at /LOGIN/ID, so no user can be named after another top-level path. */
const PATH_NAMES = new Set(
  `api applications authorizations charmstore forge graphql healthz inventory meta metrics notifications oregano oregano-ca
   orgs puppet puppet-ca rate_limit reports repos repositories status ui user users v3 v4`.split(/\s+/),
);

/** An organization has no path of its own, so it may be `puppet`, as a well-known Forge owner is. */
export function checkLogin(login: string, kind: 'User' | 'Organization'): void {
  if (login.length > MAX_LENGTH || !LOGIN.test(login)) {
    throw invalidField(
      'login',
      `A login has ASCII letters and digits, with ".", "+" or "-" between them, and at most ${MAX_LENGTH} characters.`,
    );
  }
  const key = loginKey(login);
  if (key === EVERYONE || (kind === 'User' && PATH_NAMES.has(key))) {
    throw invalidField('login', `The login "${login}" is reserved.`);
  }
}
