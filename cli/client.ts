import type { Command } from 'commander';
import { Client } from '../platform/graph/http-client.js';
import { setting } from '../platform/settings.js';
import { isToken, readLogins, serverKey } from './login/store.js';
import { addSettings } from './options.js';

const DEFAULT_URL = 'http://127.0.0.1:4000';

const serverSettings = {
  url: setting.url(`the server to talk to, if not that of your latest login, or else ${DEFAULT_URL}`),
};

const clientSettings = {
  ...serverSettings,
  token: {
    ...setting.text(
      'TOKEN',
      "your token, if not your login's; the variable keeps it out of the process list",
      null,
    ),
    expected: '64 hex digits',
    parse: (text: string) => (isToken(text) ? text : undefined),
  },
};

/** Gives a command --url. The returned function names the server, as logins are kept. */
export function addServer(command: Command): () => string {
  const readSettings = addSettings(command, [serverSettings]);
  return () => serverKey(readSettings().of(serverSettings).url ?? readLogins().current ?? DEFAULT_URL);
}

/** Gives a command --url and --token. The returned function makes the client. */
export function addClient(command: Command): () => Client {
  const readSettings = addSettings(command, [clientSettings]);
  return () => {
    const given = readSettings().of(clientSettings);
    if (given.url !== null && given.token !== null) return new Client(given.url, given.token);
    const { current, servers } = readLogins();
    const url = given.url ?? current ?? DEFAULT_URL;
    return new Client(url, given.token ?? servers[serverKey(url)]?.token ?? null);
  };
}
