import ipaddr from 'ipaddr.js';

/** The addresses that count as one client: one of IPv4, or the /64 of IPv6 that a single machine may use. */
export function networkOf(address: string | null | undefined): string {
  // Some proxies write the client's port too.
  const bare = address?.replace(/^\[(.*)\](?::\d+)?$|^([\d.]+):\d+$/, '$1$2') ?? '';
  if (!ipaddr.isValid(bare)) return 'unknown';
  const parsed = ipaddr.process(bare);
  if (!(parsed instanceof ipaddr.IPv6)) return parsed.toString();
  return `${new ipaddr.IPv6([...parsed.parts.slice(0, 4), 0, 0, 0, 0]).toString()}/64`;
}
