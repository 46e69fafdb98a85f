import { Fragment, type ReactNode } from 'react';
import { Link } from 'wouter';
import { linkWithParameters, useParameters } from '../address.js';

interface HeadingProps {
  title: string;
  /** The list that the subject belongs to. */
  parent?: [label: string, path: string];
  picture?: ReactNode;
  badges?: ReactNode;
  actions?: ReactNode;
  children?: ReactNode;
}

export function Heading({ title, parent, picture, badges, actions, children }: HeadingProps): ReactNode {
  return (
    <header className="heading">
      <title>{`${title} · fleetgraph`}</title>
      {picture}
      <div className="heading-text">
        {parent && (
          <Link className="small" href={parent[1]}>
            {parent[0]}
          </Link>
        )}
        <div className="row">
          <h1>{title}</h1>
          {badges}
        </div>
        {children && <p className="muted">{children}</p>}
      </div>
      {actions && <div className="row">{actions}</div>}
    </header>
  );
}

interface CardProps {
  title?: string;
  /** Beside the title. */
  aside?: ReactNode;
  /** For a table or a list, which reaches the card's edges. */
  flush?: boolean;
  children: ReactNode;
}

export function Card({ title, aside, flush, children }: CardProps): ReactNode {
  return (
    <section className="card" aria-label={title}>
      {title && (
        <header>
          <h2>{title}</h2>
          {aside}
        </header>
      )}
      <div className={flush ? 'flush' : 'card-body'}>{children}</div>
    </section>
  );
}

/** The subject's main content, with its particulars beside it. */
export function Columns({ side, children }: { side: ReactNode; children: ReactNode }): ReactNode {
  return (
    <div className="columns">
      <div className="stack">{children}</div>
      <div className="stack">{side}</div>
    </div>
  );
}

/** Labels with their values. One with no value is left out. */
export function Details({ of }: { of: Record<string, ReactNode> }): ReactNode {
  return (
    <dl className="details">
      {Object.entries(of)
        .filter(([, value]) => value || value === 0)
        .map(([label, value]) => (
          <Fragment key={label}>
            <dt>{label}</dt>
            <dd>{value}</dd>
          </Fragment>
        ))}
    </dl>
  );
}

const tabName = (label: string): string => label.toLowerCase().replaceAll(' ', '-');

/** Panels by label, of which the address chooses one. A panel that is `false` is left out. */
export function Tabs({ panels }: { panels: Record<string, ReactNode> }): ReactNode {
  const wanted = useParameters().get('tab');
  const labels = Object.keys(panels).filter((label) => panels[label]);
  const current = labels.find((label) => tabName(label) === wanted) ?? labels[0] ?? '';
  return (
    <section className="card">
      <nav className="tabs" aria-label="Sections">
        {labels.map((label) => (
          <Link
            key={label}
            href={linkWithParameters({ tab: tabName(label), q: null, sort: null })}
            aria-current={label === current ? 'page' : undefined}
          >
            {label}
          </Link>
        ))}
      </nav>
      <div key={current} className="flush">
        {panels[current]}
      </div>
    </section>
  );
}
