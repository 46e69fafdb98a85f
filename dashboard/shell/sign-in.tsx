import type { ReactNode, SubmitEvent } from 'react';
import { Redirect } from 'wouter';
import { useAction } from '../api/hooks.js';
import logo from '../assets/logo.svg';
import { Problem } from '../components/feedback.js';
import { signIn, useSession } from './session.js';

/** Stands in for any page that needs a sign-in, and leads back to that page. */
export function SignInForm({ reason, destination }: { reason?: string; destination?: string }): ReactNode {
  const { ended } = useSession();
  const action = useAction();
  const submit = (event: SubmitEvent<HTMLFormElement>): void => {
    event.preventDefault();
    const fields = Object.fromEntries(new FormData(event.currentTarget)) as Record<
      'login' | 'password',
      string
    >;
    action.start(() =>
      signIn(fields.login.trim(), fields.password, destination ?? location.pathname + location.search),
    );
  };
  return (
    <form className="card sign-in" onSubmit={submit}>
      <title>Sign in · fleetgraph</title>
      <img src={logo} alt="" width={44} height={44} />
      <h1>Sign in to fleetgraph</h1>
      <p className="muted">{ended ? 'Your session has ended. Sign in again to carry on.' : reason}</p>
      <label className="field">
        Login
        <input name="login" autoComplete="username" autoCapitalize="none" required autoFocus />
      </label>
      <label className="field">
        Password
        <input name="password" type="password" autoComplete="current-password" required />
      </label>
      <Problem error={action.error} />
      <button className="button primary" disabled={action.busy}>
        Sign in
      </button>
      <p className="muted small">
        On a new server, use <code>admin</code> and the password that its first start printed. An admin adds
        everyone else.
      </p>
    </form>
  );
}

export function SignInPage(): ReactNode {
  const { viewer } = useSession();
  const next = new URLSearchParams(location.search).get('next') ?? '';
  // Only a page of ours, or a link could send people elsewhere with their guard down.
  const destination = next.startsWith('/ui/') ? next : '/ui';
  if (viewer) return <Redirect to={`~${destination}`} replace />;
  return <SignInForm reason="See your nodes, certificates and reports." destination={destination} />;
}
