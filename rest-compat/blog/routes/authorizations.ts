import { z } from 'zod';
import { unauthenticated } from '../../../platform/errors.js';
import { SCOPES } from '../../../platform/scopes.js';
import { type Linked, NO_CONTENT, created } from '../answers.js';
import type { BlogCall, BlogRoute } from '../call.js';
import { found } from '../errors.js';
import { pageAnswer, pageWindow, paging } from '../paging.js';
import { unsupported } from '../unsupported.js';
import { instant, optionalText, timestamp } from '../values.js';
import {
  type AuthorizationFields,
  BlogCreateToken,
  BlogRevokeToken,
  BlogToken,
  BlogTokens,
  BlogUpdateToken,
} from './authorizations.generated.js';

const scope = z
  .string()
  .toUpperCase()
  .pipe(z.enum(SCOPES, `A scope is one of ${SCOPES.join(', ').toLowerCase()}.`));
const scopes = z.array(scope).nullish();
const described = z.object({
  scopes,
  note: optionalText,
  note_url: optionalText,
  ...unsupported(['fingerprint'], 'A token has no fingerprint. Use its note.'),
});
const newAuthorization = described.extend({
  client_id: optionalText,
  client_secret: optionalText,
  expires_at: instant.nullish(),
});
const authorizationChanges = described.extend({ add_scopes: scopes, remove_scopes: scopes });

function authorization(
  { publicUrl }: BlogCall,
  token: AuthorizationFields,
  secret: string | null = null,
): Linked {
  const { application } = token;
  return {
    id: token.number,
    url: `${publicUrl}/authorizations/${token.number}`,
    scopes: token.scopes.map((name) => name.toLowerCase()),
    token: secret,
    app: application && { name: application.name, url: application.url, client_id: application.clientId },
    note: token.note,
    note_url: token.noteUrl,
    created_at: timestamp(token.createdAt),
    updated_at: timestamp(token.updatedAt),
    expires_at: timestamp(token.expiresAt),
  };
}

async function findToken(call: BlogCall): Promise<AuthorizationFields> {
  return found((await call.run(BlogToken, { number: call.id })).token);
}

export const authorizationRoutes: readonly BlogRoute[] = [
  {
    method: 'GET',
    path: '/authorizations',
    summary: "The signed-in user's tokens",
    query: [paging],
    operations: [BlogTokens],
    async handle(call) {
      const { viewer } = await call.run(BlogTokens, pageWindow(call));
      if (!viewer) throw unauthenticated('Requires authentication');
      return pageAnswer(call, found(viewer.tokens), authorization);
    },
  },
  {
    method: 'POST',
    path: '/authorizations',
    summary: 'Make a token',
    body: newAuthorization,
    statuses: [201],
    operations: [BlogCreateToken],
    resource: 'Authorization',
    async handle(call) {
      const given = await call.body(newAuthorization);
      const input = {
        scopes: given.scopes ?? [],
        note: given.note,
        noteUrl: given.note_url,
        expiresAt: given.expires_at,
        application:
          given.client_id || given.client_secret
            ? { clientId: given.client_id ?? '', clientSecret: given.client_secret ?? '' }
            : null,
      };
      const { token, secret } = (await call.run(BlogCreateToken, { input })).createToken;
      return created(authorization(call, token, secret));
    },
  },
  {
    method: 'GET',
    path: '/authorizations/:id',
    summary: 'A token, without its secret',
    operations: [BlogToken],
    async handle(call) {
      const token = await findToken(call);
      return { data: authorization(call, token), modifiedAt: token.updatedAt };
    },
  },
  {
    method: 'PATCH',
    path: '/authorizations/:id',
    summary: "Change a token's note or scopes",
    body: authorizationChanges,
    operations: [BlogToken, BlogUpdateToken],
    resource: 'Authorization',
    async handle(call) {
      const given = await call.body(authorizationChanges);
      const input = {
        scopes: given.scopes,
        note: given.note,
        noteUrl: given.note_url,
        addScopes: given.add_scopes,
        removeScopes: given.remove_scopes,
      };
      const { updateToken } = await call.run(BlogUpdateToken, { id: (await findToken(call)).id, input });
      return { data: authorization(call, updateToken) };
    },
  },
  {
    method: 'DELETE',
    path: '/authorizations/:id',
    summary: 'Revoke a token',
    statuses: [204],
    operations: [BlogToken, BlogRevokeToken],
    async handle(call) {
      await call.run(BlogRevokeToken, { id: (await findToken(call)).id });
      return NO_CONTENT;
    },
  },
];
