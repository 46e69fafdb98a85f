import type { Command } from 'commander';
import { Client } from '../platform/graph/http-client.js';
import { setting } from '../platform/settings.js';
import { addSettings } from './options.js';

const DEFAULT_URL = 'http://127.0.0.1:4000';

const clientSettings = {
  url: setting.url(`the server to talk to, if not ${DEFAULT_URL}`),
  token: {
    ...setting.text('TOKEN', 'your token; the variable keeps it out of the process list', null),
    expected: '64 hex digits',
    parse: (text: string) => (/^[0-9a-f]{64}$/i.test(text) ? text : undefined),
  },
};

/** Gives a command --url and --token. The returned function makes the client. */
export function addClient(command: Command): () => Client {
  const readSettings = addSettings(command, [clientSettings]);
  return () => {
    const { url, token } = readSettings().of(clientSettings);
    return new Client(url ?? DEFAULT_URL, token);
  };
}
