import { Fragment, type ReactNode } from 'react';
import { Link } from 'wouter';
import type { NodeFilter } from '../../schema/generated/graph.js';
import { paths } from '../address.js';
import { formatInstant, formatRelative } from '../format.js';

/** The address of the nodes that pass a filter. */
export function nodesLink(filter: NodeFilter): string {
  return `/nodes?${new URLSearchParams({ filter: JSON.stringify(filter) })}`;
}

/** Lets a long name wrap after its dots or slashes, and not in mid-word. */
function Wrapping({ text, after }: { text: string; after: '.' | '/' }): ReactNode {
  return text.split(after).map((part, index) => (
    <Fragment key={index}>
      {index > 0 && after}
      {index > 0 && <wbr />}
      {part}
    </Fragment>
  ));
}

export function NodeLink({ certname }: { certname: string }): ReactNode {
  return (
    <Link className="node-link" href={paths.node(certname)}>
      <Wrapping text={certname} after="." />
    </Link>
  );
}

export function AccountLink({ account }: { account: { login: string } | null | undefined }): ReactNode {
  return account && <Link href={paths.account(account.login)}>{account.login}</Link>;
}

export function EnvironmentLink({ name }: { name: string | null }): ReactNode {
  return name && <Link href={paths.environment(name)}>{name}</Link>;
}

export function OutsideLink({ url }: { url: string | null }): ReactNode {
  if (!url || !/^https?:\/\//i.test(url)) return url;
  return (
    <a href={url} rel="nofollow noreferrer">
      {url.replace(/^https?:\/\//i, '')}
    </a>
  );
}

/** A file and a line in it, if they are known. The folder of environments is the same for all, and is left out. */
export function Place({ file, line }: { file: string | null; line: number | null }): ReactNode {
  if (!file) return null;
  return (
    <code className="muted small" title={file}>
      <Wrapping text={file.replace(/^.*?\/environments\//, '')} after="/" />
      {line !== null && `:${line}`}
    </code>
  );
}

export function Time({ at }: { at: string | null | undefined }): ReactNode {
  if (!at) return <span className="muted">Never</span>;
  return (
    <time dateTime={at} title={formatInstant(at)}>
      {formatRelative(at)}
    </time>
  );
}
