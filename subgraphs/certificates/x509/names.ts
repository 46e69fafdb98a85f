import { SocketAddress, isIPv4 } from 'node:net';
import { type Element, TAG, childrenOf, decode, encode, oid, readOid, sequence, utf8String } from './der.js';

const COMMON_NAME = '2.5.4.3';
const DNS_TAG = 0x82;
const IP_TAG = 0x87;
const TEXT_KINDS = new Map([
  [0x81, 'email'],
  [DNS_TAG, 'DNS'],
  [0x86, 'URI'],
]);

export function encodeSubject(commonName: string): Buffer {
  return sequence(encode(TAG.set, sequence(oid(COMMON_NAME), utf8String(commonName))));
}

/** Null unless the name has exactly one. */
export function readCommonName(name: Element | undefined): string | null {
  const values = childrenOf(name)
    .flatMap((part) => childrenOf(part, TAG.set))
    .map((attribute) => childrenOf(attribute))
    .filter(([type]) => readOid(type) === COMMON_NAME);
  return values.length === 1 ? (values[0]?.[1]?.content.toString() ?? null) : null;
}

/** Alternative names as OpenSSL labels them: `DNS:web.example.com`, `IP:10.0.0.1`. */
export function readAltNames(value: Buffer): string[] {
  return childrenOf(decode(value)).map(({ tag, content }) => {
    const kind = TEXT_KINDS.get(tag);
    if (kind) return `${kind}:${content.toString('latin1')}`;
    const isAddress = tag === IP_TAG && (content.length === 4 || content.length === 16);
    return isAddress ? `IP:${formatAddress(content)}` : `other:${content.toString('hex')}`;
  });
}

/** Takes only the DNS and IP forms. */
export function encodeAltNames(names: readonly string[]): Buffer {
  const encoded = names.map((name) =>
    name.startsWith('IP:')
      ? encode(IP_TAG, addressBytes(name.slice('IP:'.length)))
      : encode(DNS_TAG, Buffer.from(name.slice('DNS:'.length))),
  );
  return encode(TAG.sequence, encoded);
}

function formatAddress(bytes: Buffer): string {
  if (bytes.length === 4) return bytes.join('.');
  const address = bytes.toString('hex').replaceAll(/.{4}(?!$)/g, '$&:');
  return new SocketAddress({ address, family: 'ipv6' }).address;
}

function addressBytes(address: string): Buffer {
  if (isIPv4(address)) return Buffer.from(address.split('.').map(Number));
  // The URL parser rewrites an embedded IPv4 part in hex.
  const [head = '', tail = ''] = new URL(`http://[${address}]`).hostname
    .slice(1, -1)
    .split('::')
    .map((half) => half.replaceAll(/(\w+):?/g, (_, group: string) => group.padStart(4, '0')));
  return Buffer.from(head + tail.padStart(32 - head.length, '0'), 'hex');
}
