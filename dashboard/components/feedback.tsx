import { CircleAlert, Inbox, TriangleAlert } from 'lucide-react';
import type { ReactNode } from 'react';
import { Command } from './command.js';

export function Problem({
  error,
  retry,
  id,
}: {
  error: Error | null;
  retry?: () => void;
  id?: string;
}): ReactNode {
  if (!error) return null;
  return (
    <div className="notice bad" role="alert" id={id}>
      <CircleAlert />
      <p>{error.message}</p>
      {retry && (
        <button type="button" className="button" onClick={retry}>
          Try again
        </button>
      )}
    </div>
  );
}

export function Warning({ children }: { children: ReactNode }): ReactNode {
  return (
    <div className="notice warn">
      <TriangleAlert />
      <p>{children}</p>
    </div>
  );
}

interface EmptyProps {
  title: string;
  /** What to do next. */
  children?: ReactNode;
  command?: string;
}

export function Empty({ title, children, command }: EmptyProps): ReactNode {
  return (
    <div className="empty">
      <Inbox />
      <h2>{title}</h2>
      {children && <p>{children}</p>}
      {command && <Command text={command} />}
    </div>
  );
}

export function NoMatch({ things }: { things: string }): ReactNode {
  return <Empty title={`No ${things} match`}>Try fewer words, or another filter.</Empty>;
}

export function Placeholder(): ReactNode {
  return (
    <div className="placeholder" role="status" aria-label="Loading" aria-busy>
      <i />
      <i />
      <i />
    </div>
  );
}
