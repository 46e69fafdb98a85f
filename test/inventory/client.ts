import type { RequestOptions } from '../support/client.js';
import { ADMIN_TOKEN, type TestServer } from '../support/server.js';

/** The inventory API as a script would call it, with a token in X-Authentication and nothing else. */
export function inventoryClient(server: TestServer, token: string | null = ADMIN_TOKEN) {
  const request = (path: string, options: RequestOptions = {}) =>
    server.anonymous.request(`/inventory/v1${path}`, {
      ...options,
      headers: { 'x-authentication': token ?? undefined, ...options.headers },
    });
  return {
    request,
    create: (certnames: string[], more: object = {}) =>
      request('/command/create-connection', { json: connectionBody(certnames, more) }),
    remove: (certnames: string[]) => request('/command/delete-connection', { json: { certnames } }),
    get: (query = '') => request(`/query/connections${query}`),
    post: (json: unknown, query = '') => request(`/query/connections${query}`, { json }),
  };
}

export const OPTIONS = { 'connect-timeout': 45, 'run-as': 'deploy' };
export const SECRETS = { user: 'netops', password: 'tr0ub4dor$&3' };

export function connectionBody(certnames: string[], more: object = {}) {
  return { certnames, type: 'ssh', parameters: OPTIONS, sensitive_parameters: SECRETS, ...more };
}
