// The part of DER that X.509 needs. General ASN.1 libraries take seconds over a large fleet's revocation list.

export const TAG = {
  boolean: 0x01,
  integer: 0x02,
  bitString: 0x03,
  octetString: 0x04,
  null: 0x05,
  oid: 0x06,
  enumerated: 0x0a,
  utf8String: 0x0c,
  printableString: 0x13,
  ia5String: 0x16,
  utcTime: 0x17,
  generalizedTime: 0x18,
  sequence: 0x30,
  set: 0x31,
  explicit0: 0xa0,
  explicit3: 0xa3,
} as const;

const MAX_OID_BYTES = 128;

export class MalformedDer extends Error {}

export interface Element {
  tag: number;
  content: Buffer;
  /** Tag, length and content. */
  encoded: Buffer;
}

function readElement(bytes: Buffer, offset: number): Element {
  const [tag, first] = [bytes[offset], bytes[offset + 1]];
  if (tag === undefined || first === undefined || first === 0x80) throw new MalformedDer();
  const lengthBytes = first > 0x80 ? first - 0x80 : 0;
  const start = offset + 2 + lengthBytes;
  if (lengthBytes > 4 || start > bytes.length) throw new MalformedDer();
  const end = start + (lengthBytes === 0 ? first : bytes.readUIntBE(offset + 2, lengthBytes));
  if (end > bytes.length) throw new MalformedDer();
  return { tag, content: bytes.subarray(start, end), encoded: bytes.subarray(offset, end) };
}

/** The one element that `bytes` holds. */
export function decode(bytes: Buffer): Element {
  const element = readElement(bytes, 0);
  if (element.encoded.length !== bytes.length) throw new MalformedDer();
  return element;
}

export function expectTag(element: Element | undefined, tag: number): Element {
  if (element?.tag !== tag) throw new MalformedDer();
  return element;
}

export function childrenOf(element: Element | undefined, tag: number = TAG.sequence): Element[] {
  const { content } = expectTag(element, tag);
  const children: Element[] = [];
  for (let offset = 0; offset < content.length;) {
    const child = readElement(content, offset);
    children.push(child);
    offset += child.encoded.length;
  }
  return children;
}

export function readInteger(element: Element | undefined, tag: number = TAG.integer): bigint {
  const { content } = expectTag(element, tag);
  if (content.length === 0 || content.length > 32) throw new MalformedDer();
  return BigInt(`0x${content.toString('hex')}`);
}

export function readOid(element: Element | undefined): string {
  const { content } = expectTag(element, TAG.oid);
  if (content.length > MAX_OID_BYTES || (content.at(-1) ?? 0x80) >= 0x80) throw new MalformedDer();
  const arcs: bigint[] = [];
  let arc = 0n;
  for (const byte of content) {
    arc = (arc << 7n) | BigInt(byte & 0x7f);
    if (byte >= 0x80) continue;
    arcs.push(arc);
    arc = 0n;
  }
  const [head = 0n, ...rest] = arcs;
  const top = head < 80n ? head / 40n : 2n;
  return [top, head - top * 40n, ...rest].join('.');
}

export function isTime(element: Element | undefined): boolean {
  return element?.tag === TAG.utcTime || element?.tag === TAG.generalizedTime;
}

export function readTime(element: Element | undefined): number {
  if (!element || !isTime(element)) throw new MalformedDer();
  const text = element.content.toString('latin1');
  const century = element.tag === TAG.generalizedTime ? '' : text < '50' ? '20' : '19';
  const parts = /^(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)Z$/.exec(century + text);
  const time = parts ? Date.parse(`${parts.slice(1, 4).join('-')}T${parts.slice(4).join(':')}Z`) : NaN;
  if (Number.isNaN(time)) throw new MalformedDer();
  return time;
}

export function encode(tag: number, content: Buffer | readonly Buffer[]): Buffer {
  const body = Buffer.isBuffer(content) ? content : Buffer.concat(content);
  const length = bigEndian(BigInt(body.length));
  const header = body.length < 0x80 ? [tag, body.length] : [tag, 0x80 + length.length, ...length];
  return Buffer.concat([Buffer.from(header), body]);
}

export function sequence(...items: Buffer[]): Buffer {
  return encode(TAG.sequence, items);
}

function bigEndian(value: bigint): Buffer {
  const hex = value.toString(16);
  return Buffer.from(hex.length % 2 === 0 ? hex : `0${hex}`, 'hex');
}

export function integer(value: bigint | number, tag: number = TAG.integer): Buffer {
  const bytes = bigEndian(BigInt(value));
  // A set top bit would read as a minus sign.
  return encode(tag, bytes.readUInt8(0) < 0x80 ? bytes : [Buffer.of(0), bytes]);
}

export function oid(dotted: string): Buffer {
  const [top = 0n, second = 0n, ...rest] = dotted.split('.').map(BigInt);
  const bytes = [top * 40n + second, ...rest].flatMap((arc) => {
    const digits = [Number(arc & 0x7fn)];
    for (let left = arc >> 7n; left > 0n; left >>= 7n) digits.unshift(Number(left & 0x7fn) | 0x80);
    return digits;
  });
  return encode(TAG.oid, Buffer.from(bytes));
}

/** RFC 5280 wants two-digit years until 2049 and four-digit years after. */
export function time(milliseconds: number): Buffer {
  const digits = `${new Date(milliseconds).toISOString().slice(0, 19).replaceAll(/\D/g, '')}Z`;
  return digits < '2050'
    ? encode(TAG.utcTime, Buffer.from(digits.slice(2)))
    : encode(TAG.generalizedTime, Buffer.from(digits));
}

export function utf8String(text: string): Buffer {
  return encode(TAG.utf8String, Buffer.from(text));
}

export const TRUE = encode(TAG.boolean, Buffer.of(0xff));
