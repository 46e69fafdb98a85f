import { hostname } from 'node:os';
import type { Command } from 'commander';
import { CommandError, PublicError, messageOf } from '../../platform/errors.js';
import { Client } from '../../platform/graph/http-client.js';
import { readSecretLines } from '../accounts/input.js';
import { withSession } from '../accounts/session.js';
import { AddToken, RevokeToken, WhoAmI } from '../accounts/tokens.generated.js';
import { addServer } from '../client.js';
import { ask } from '../login/prompt.js';
import { type KeptToken, isToken, loginsPath, readLogins, writeLogins } from '../login/store.js';
import { addExample } from '../options.js';
import { printLine, warn } from '../output.js';

const LOOPBACK = /^(localhost|127(\.\d+){3}|\[::1\])$/;

function isRefusedToken(error: unknown): boolean {
  return error instanceof PublicError && error.code === 'UNAUTHENTICATED';
}

async function readToken(): Promise<KeptToken> {
  const [line] = process.stdin.isTTY
    ? await ask([{ label: 'Token', secret: true }])
    : await readSecretLines('token', 1);
  const token = line?.trim();
  if (!isToken(token))
    throw new CommandError('That is not a token, which is 64 hex digits and nothing else.');
  return { token };
}

async function makeToken(url: string): Promise<KeptToken> {
  const [login, password] = process.stdin.isTTY
    ? await ask([{ label: 'Login' }, { label: 'Password', secret: true }])
    : await readSecretLines('login', 2);
  if (!login || !password)
    throw new CommandError('Give a login and a password, each on a line, or a token with --with-token.');
  const input = { note: `fleetgraph login on ${hostname()}` };
  const { createToken } = await withSession(url, { login: login.trim(), password }, (client) =>
    client.run(AddToken, { input }),
  );
  return { token: createToken.secret, tokenId: createToken.token.id };
}

async function userOf(url: string, { token }: KeptToken): Promise<string> {
  const { viewer } = await new Client(url, token).run(WhoAmI, {}).catch((error: unknown) => {
    if (isRefusedToken(error)) return { viewer: null };
    throw error;
  });
  if (!viewer) throw new CommandError(`${url} refuses that token: it is wrong, expired or revoked.`);
  return viewer.login;
}

/** False if the token may still work. A token that the user brought is theirs to end. */
async function revokeIfMade(url: string, { token, tokenId }: KeptToken): Promise<boolean> {
  try {
    if (tokenId !== undefined) await new Client(url, token).run(RevokeToken, { id: tokenId });
  } catch (error) {
    if (isRefusedToken(error)) return true;
    warn(`A token was not revoked. ${messageOf(error)} End it with "fleetgraph token revoke ${tokenId}".`);
    return false;
  }
  return true;
}

function warnOfVariable(): void {
  if (process.env.FLEETGRAPH_TOKEN?.trim())
    warn('FLEETGRAPH_TOKEN is set, and commands use it until you unset it.');
}

async function logIn(url: string, withToken: boolean): Promise<void> {
  // A damaged file should stop us before the password is typed.
  readLogins();
  const address = new URL(url);
  if (address.protocol === 'http:' && !LOOPBACK.test(address.hostname))
    warn(`${url} is not HTTPS, so credentials travel unencrypted.`);
  const kept = await (withToken ? readToken() : makeToken(url));
  let login: string;
  let former: KeptToken | undefined;
  try {
    login = await userOf(url, kept);
    const { servers } = readLogins();
    former = servers[url];
    writeLogins({
      current: url,
      servers: { ...servers, [url]: former?.token === kept.token ? former : kept },
    });
  } catch (error) {
    await revokeIfMade(url, kept);
    throw error;
  }
  if (former && former.token !== kept.token) await revokeIfMade(url, former);
  printLine(`Logged in to ${url} as ${login}. The token is in ${loginsPath()}.`);
  warnOfVariable();
}

async function logOut(url: string): Promise<void> {
  const { current, servers } = readLogins();
  const { [url]: kept, ...others } = servers;
  if (!kept) {
    const rest = Object.keys(others).join(', ');
    throw new CommandError(`You are not logged in to ${url}.${rest && ` Give --url for one of ${rest}.`}`);
  }
  if (!(await revokeIfMade(url, kept))) process.exitCode = 1;
  writeLogins({ current: current === url ? undefined : current, servers: others });
  printLine(
    `Logged out of ${url}.${kept.tokenId === undefined ? ' The token that you gave is not revoked.' : ''}`,
  );
  warnOfVariable();
}

export function defineLogin(command: Command): void {
  const readUrl = addServer(command);
  addExample(
    command,
    'fleetgraph login --url https://fleetgraph.example.com',
    'fleetgraph login --url https://fleetgraph.example.com --with-token < token.txt',
  )
    .option('--with-token', 'read a token from standard input, in place of a login and password')
    .action(({ withToken = false }: { withToken?: boolean }) => logIn(readUrl(), withToken));
}

export function defineLogout(command: Command): void {
  const readUrl = addServer(command);
  addExample(command, 'fleetgraph logout').action(() => logOut(readUrl()));
}
