import { type ReactNode, createContext, use, useEffect, useState } from 'react';
import useSWR, { SWRConfig } from 'swr';
import { useLocation } from 'wouter';
import { fetchJson, refusals, run } from '../api/client.js';
import { RecordTimeZone, Viewer, type ViewerResult } from './session.generated.js';
import { storage } from './storage.js';

export interface Session {
  viewer: ViewerResult['viewer'];
  /** Why it is not known who is signed in. */
  error: Error | undefined;
  /** Someone was signed in on this page, and no longer is. */
  ended: boolean;
  /** These only choose what to offer. The server decides what is allowed. */
  readsFleet: boolean;
  operatesFleet: boolean;
  isAdmin: boolean;
  /** Whether the viewer is that account, one of its members, or an admin. */
  actsFor: (login: string) => boolean;
}

const SessionContext = createContext<Session | null>(null);

export function useSession(): Session {
  const session = use(SessionContext);
  if (!session) throw new Error('useSession needs a SessionProvider.');
  return session;
}

export function SessionProvider({ children }: { children: ReactNode }): ReactNode {
  const { data, error, mutate } = useSWR<ViewerResult, Error>(Viewer.name, () => run(Viewer, {}), {
    shouldRetryOnError: true,
  });
  const viewer = data?.viewer ?? null;
  const [wasSignedIn, setWasSignedIn] = useState(false);
  if (viewer && !wasSignedIn) setWasSignedIn(true);

  // A public page would go on saying "signed in" long after the session's end, so each move asks again.
  const [path] = useLocation();
  useEffect(() => () => void mutate(), [path, mutate]);

  useEffect(() => {
    const recheck = (): void => void mutate();
    if (viewer) refusals.addEventListener('unauthenticated', recheck);
    return () => refusals.removeEventListener('unauthenticated', recheck);
  }, [viewer, mutate]);

  if (!data && !error) return null;
  const roles = viewer?.roles ?? [];
  const isAdmin = roles.includes('ADMIN');
  const accounts = viewer ? [viewer, ...viewer.organizations.items] : [];
  const session: Session = {
    viewer,
    error: data ? undefined : error,
    ended: wasSignedIn && !viewer,
    readsFleet: roles.length > 0,
    operatesFleet: roles.some((role) => role !== 'VIEWER'),
    isAdmin,
    actsFor: (owner) => isAdmin || accounts.some(({ login }) => login.toLowerCase() === owner.toLowerCase()),
  };
  return (
    <SessionContext value={session}>
      {/* A cache for each caller, so that nothing is left on show when a session ends. */}
      <SWRConfig key={viewer?.login} value={{ provider: () => new Map() }}>
        {children}
      </SWRConfig>
    </SessionContext>
  );
}

/** Ends with a full load of `destination`, which is what tells password managers that it worked. */
export async function signIn(login: string, password: string, destination: string): Promise<void> {
  await fetchJson('/graphql/session', 'POST', { login, password });
  if (!(await run(Viewer, {})).viewer) {
    throw new Error(
      'The password is right, but the browser did not keep the cookie. Allow cookies for this site.',
    );
  }
  // The zone only dates commits that name none, so one that the server does not know is no obstacle.
  await run(RecordTimeZone, { timeZone: Intl.DateTimeFormat().resolvedOptions().timeZone }).catch(() => null);
  location.replace(destination);
}

export async function signOut(): Promise<void> {
  await fetchJson('/graphql/session', 'DELETE');
  // GraphiQL keeps queries and their variables here, and the next person at this browser should not get them.
  for (const key of Object.keys(storage() ?? {})) if (key.startsWith('graphiql:')) storage()?.removeItem(key);
  storage('sessionStorage')?.clear();
  location.assign('/ui');
}
