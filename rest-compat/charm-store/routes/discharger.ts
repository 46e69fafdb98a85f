import type { Server, Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { PublicError, unavailable } from '../../../platform/errors.js';
import { readBody } from '../../../platform/http/body.js';
import { HTTP_STATUS } from '../../../platform/http/errors.js';
import { parseQuery } from '../../../platform/http/query.js';
import { readText } from '../../../platform/text.js';
import type { StoreCall, StoreRoute } from '../call.js';
import { sendChallenge } from '../credentials.js';
import { sendLoginForm, sendSignedIn } from '../login-page.js';
import { requireParameter } from '../request.js';
import {
  BeginMacaroonLogin,
  DischargeMacaroon,
  FinishMacaroonLogin,
  MacaroonLoginOutcome,
} from './discharger.generated.js';

const MAX_FORM_BYTES = 16 * 1024;
/** Less than the time after which a silent connection is cut. */
const MAX_WAIT_MS = 5 * 60_000;
const [FIRST_PAUSE_MS, LONGEST_PAUSE_MS] = [50, 1000];

async function readForm({ request }: StoreCall): Promise<URLSearchParams> {
  return parseQuery(readText(await readBody(request, MAX_FORM_BYTES), 'The form'));
}

/** A client that sends an account's credentials is answered at once. Any other is sent to the login page. */
async function discharge(call: StoreCall): Promise<unknown> {
  const form = await readForm(call);
  const caveatId = Buffer.from(form.get('id64') ?? '', 'base64').toString() || requireParameter(form, 'id');
  const { caller } = call.identity;
  call.reply.header('cache-control', 'no-store');
  if (caller.kind === 'user') {
    const signer = { login: caller.login, tokenId: caller.tokenId };
    return { Macaroon: (await call.runAsSystem(DischargeMacaroon, { caveatId, signer })).macaroonDischarge };
  }
  const { visit, wait } = (await call.runAsSystem(BeginMacaroonLogin, { caveatId })).macaroonLogin;
  return sendChallenge(call.reply, 'interaction required', 'Sign in with a browser.', {
    VisitURL: `${call.dischargerUrl}/login?visit=${visit}`,
    WaitURL: `${call.dischargerUrl}/wait?ticket=${wait}`,
  });
}

async function signIn(call: StoreCall): Promise<unknown> {
  const form = await readForm(call);
  const credentials = { login: form.get('login')?.trim() ?? '', password: form.get('password') ?? '' };
  try {
    const visit = requireParameter(call.query, 'visit');
    const { login, tokenId } = await call.services.authenticator.signIn(credentials, call.request);
    await call.runAsSystem(FinishMacaroonLogin, { visit, signer: { login, tokenId } });
    return await sendSignedIn(call.reply, login);
  } catch (error) {
    if (!(error instanceof PublicError)) throw error;
    const problem =
      error.details.reason === 'BAD_CREDENTIALS' ? 'That login and password do not match.' : error.message;
    return sendLoginForm(call.reply.code(HTTP_STATUS[error.code]), credentials.login, problem);
  }
}

/** It asks again and again, because the browser may have reached another replica. */
async function wait(call: StoreCall): Promise<unknown> {
  const ticket = requireParameter(call.query, 'ticket');
  const socket: Socket & { server?: Server } = call.request.raw.socket;
  const deadline = performance.now() + MAX_WAIT_MS;
  call.reply.header('cache-control', 'no-store');
  for (let pause = FIRST_PAUSE_MS; ; pause = Math.min(pause * 1.5, LONGEST_PAUSE_MS)) {
    const { macaroonLoginResult } = await call.runAsSystem(MacaroonLoginOutcome, { wait: ticket });
    if (macaroonLoginResult) return { Macaroon: macaroonLoginResult };
    await sleep(pause);
    if (socket.server?.listening === false)
      throw unavailable('The server is stopping. Run your command again.');
    if (socket.destroyed || performance.now() > deadline)
      throw unavailable('Nobody signed in within five minutes. Run your command again.');
  }
}

const routes: StoreRoute[] = [
  {
    method: 'POST',
    path: '/discharger/discharge',
    summary: "Discharge a macaroon's caveat, or begin a login",
    operations: [DischargeMacaroon, BeginMacaroonLogin],
    handle: discharge,
  },
  {
    method: 'GET',
    path: '/discharger/login',
    summary: 'The login page',
    produces: ['text/html'],
    operations: [],
    handle: async ({ reply }) => sendLoginForm(reply),
  },
  {
    method: 'POST',
    path: '/discharger/login',
    summary: 'Sign in',
    query: ['visit'],
    body: 'application/x-www-form-urlencoded',
    produces: ['text/html'],
    operations: [FinishMacaroonLogin],
    handle: signIn,
  },
  {
    method: 'GET',
    path: '/discharger/wait',
    summary: 'Wait for the login, and collect the discharge',
    query: ['ticket'],
    operations: [MacaroonLoginOutcome],
    handle: wait,
  },
];

export const dischargerRoutes = routes.map((route) => ({ ...route, ignoresMacaroons: true }));
