import { Component, type ReactNode } from 'react';
import { Empty, Problem } from '../components/feedback.js';
import { Live } from '../components/live.js';
import { useSession } from './session.js';
import { SignInForm } from './sign-in.js';

export function ForUsers({ children }: { children: ReactNode }): ReactNode {
  const { viewer, error } = useSession();
  if (error) return <Problem error={error} />;
  return viewer ? children : <SignInForm reason="This page is for people with an account." />;
}

export function ForFleetReaders({ children }: { children: ReactNode }): ReactNode {
  const { readsFleet } = useSession();
  return (
    <ForUsers>
      {readsFleet ? (
        <Live>{children}</Live>
      ) : (
        <Empty title="This page needs the viewer role">
          Nodes, certificates and environments are for viewers, operators and admins. Ask an admin for a role.
        </Empty>
      )}
    </ForUsers>
  );
}

export function ForAdmins({ children }: { children: ReactNode }): ReactNode {
  const { isAdmin } = useSession();
  return (
    <ForUsers>
      {isAdmin ? <Live>{children}</Live> : <Empty title="This page needs the admin role" />}
    </ForUsers>
  );
}

/** Keeps the navigation usable when one page cannot be drawn, or its script cannot be fetched. */
export class PageBoundary extends Component<{ children: ReactNode }, { error: Error | null }> {
  override state = { error: null as Error | null };

  static getDerivedStateFromError(cause: Error): { error: Error } {
    return { error: new Error(`This page could not be shown: ${cause.message}`) };
  }

  override render(): ReactNode {
    const { error } = this.state;
    return error ? <Problem error={error} retry={() => location.reload()} /> : this.props.children;
  }
}
