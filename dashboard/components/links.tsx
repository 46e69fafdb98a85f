import type { ReactNode } from 'react';
import { Link } from 'wouter';
import type { NodeFilter } from '../../schema/generated/graph.js';
import { paths } from '../address.js';
import { formatInstant, formatRelative } from '../format.js';

/** The address of the nodes that pass a filter. */
export function nodesLink(filter: NodeFilter): string {
  return `/nodes?${new URLSearchParams({ filter: JSON.stringify(filter) })}`;
}

export function NodeLink({ certname }: { certname: string }): ReactNode {
  return <Link href={paths.node(certname)}>{certname}</Link>;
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

export function Time({ at }: { at: string | null | undefined }): ReactNode {
  if (!at) return <span className="muted">Never</span>;
  return (
    <time dateTime={at} title={formatInstant(at)}>
      {formatRelative(at)}
    </time>
  );
}
