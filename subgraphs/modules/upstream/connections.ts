// How upstream Forges are reached: directly, or through the proxy that the usual variables name.
import { isIP } from 'node:net';
import ipaddr from 'ipaddr.js';
import { type Dispatcher, EnvHttpProxyAgent, Pool } from 'undici';
import { CommandError } from '../../../platform/errors.js';

const MAX_CONNECTIONS = 8;

function variable(name: string): string {
  return process.env[name.toLowerCase()]?.trim() || process.env[name]?.trim() || '';
}

/** As curl does, this takes `proxy.example.com:3128` for an http address. */
function proxyIn(name: string): string {
  const given = variable(name);
  const address = given === '' || given.includes('://') ? given : `http://${given}`;
  if (address === '' || (/^(https?|socks5):/i.test(address) && URL.canParse(address))) return address;
  throw new CommandError(`${name} must be a proxy's address, such as http://proxy.example.com:3128.`);
}

/** undici knows only names in NO_PROXY, so a host that one of its networks holds is added by name. */
function exemptionsFor({ hostname }: URL): string {
  const entries = variable('NO_PROXY').split(/[\s,]+/);
  if (entries.includes('*')) return '*';
  const bare = hostname.replaceAll(/[[\]]/g, '');
  const host = isIP(bare) ? ipaddr.parse(bare) : null;
  const isCovered = entries.some((entry) => {
    const network = ipaddr.isValidCIDR(entry) ? ipaddr.parseCIDR(entry) : null;
    return entry === bare || (network && host?.kind() === network[0].kind() && host.match(network));
  });
  return [...entries, ...(isCovered ? [hostname] : [])].join(',');
}

export function connectionsTo(address: URL, timeoutMs: number): Dispatcher {
  const waits = { connectTimeout: timeoutMs, headersTimeout: timeoutMs, bodyTimeout: timeoutMs };
  const pool = (origin: string | URL, options: object): Pool =>
    new Pool(origin, { ...options, ...waits, connections: MAX_CONNECTIONS });
  return new EnvHttpProxyAgent({
    httpProxy: proxyIn('HTTP_PROXY'),
    httpsProxy: proxyIn('HTTPS_PROXY'),
    noProxy: exemptionsFor(address),
    // Most proxies open tunnels only to port 443.
    proxyTunnel: false,
    proxyTls: { timeout: timeoutMs },
    factory: pool,
    clientFactory: pool,
  });
}

/** The cause of a failed request in a few words, with no address in them. */
export function causeOf(error: unknown): string | undefined {
  if (!(error instanceof Error)) return undefined;
  const refusal = /^Proxy response \((\d+)\)/.exec(error.message)?.[1];
  if (refusal) return `the proxy answered ${refusal}`;
  return causeOf(error.cause) ?? ('code' in error && typeof error.code === 'string' ? error.code : undefined);
}
