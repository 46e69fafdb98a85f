import type { ReactNode } from 'react';
import { Link } from 'wouter';
import { hasCode } from '../api/client.js';
import type { Loading } from '../api/hooks.js';
import { useSession } from '../shell/session.js';
import { SignInForm } from '../shell/sign-in.js';
import { Empty, Placeholder, Problem } from './feedback.js';

export function needsSignIn(error: Error | null): boolean {
  return hasCode(error, 'UNAUTHENTICATED');
}

/** Draws an answer once it is there, under a word on whatever part of it is missing. */
export function Loaded<Result>({
  result: { data, error, retry },
  children,
}: {
  result: Loading<Result>;
  children: (data: Result) => ReactNode;
}): ReactNode {
  const { viewer } = useSession();
  if (data === undefined && !error) return <Placeholder />;
  if (data === undefined && !viewer && needsSignIn(error)) return <SignInForm reason={error?.message} />;
  return (
    <>
      <Problem error={error} retry={retry} />
      {data !== undefined && children(data)}
    </>
  );
}

export function Missing({ what, list }: { what: string; list: string }): ReactNode {
  return (
    <Empty title={`There is no ${what}`}>
      <title>Not found · fleetgraph</title>
      It may have been removed, or be hidden from you. Look for it in <Link href={list}>the list</Link>.
    </Empty>
  );
}
