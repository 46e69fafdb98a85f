import { CommandError, PublicError } from '../../platform/errors.js';
import { Client } from '../../platform/graph/http-client.js';
import { CloseSession, OpenSession } from './tokens.generated.js';

/** For someone who has a password and no token yet. */
export async function withSession<Result>(
  url: string,
  credentials: { login: string; password: string },
  work: (client: Client) => Promise<Result>,
): Promise<Result> {
  const { signIn } = await new Client(url, null).run(OpenSession, credentials).catch((error: unknown) => {
    const wrong = error instanceof PublicError && error.details.reason === 'BAD_CREDENTIALS';
    throw wrong ? new CommandError(`${error.message}: the login or the password is wrong.`) : error;
  });
  const client = new Client(url, signIn.secret);
  try {
    return await work(client);
  } finally {
    // The session expires anyway, and this failing must not hide a token that was made.
    await client.run(CloseSession, {}).catch(() => undefined);
  }
}
