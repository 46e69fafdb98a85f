import { randomUUID } from 'node:crypto';
import type { FastifyReply } from 'fastify';

/** JSON in which a `bigint` is written out in full, as charm options are 64-bit. */
function stringify(body: unknown): string {
  try {
    return JSON.stringify(body);
  } catch {
    const mark = randomUUID();
    const text = JSON.stringify(body, (_, value: unknown) =>
      typeof value === 'bigint' ? `${mark}${value}` : value,
    );
    return text.replaceAll(new RegExp(`"${mark}(-?\\d+)"`, 'g'), '$1');
  }
}

/** Sent as bytes so that no charset is added: with one, bakery clients never begin to log in. */
export function sendJson(reply: FastifyReply, body: unknown): FastifyReply {
  return reply.header('content-type', 'application/json').send(Buffer.from(stringify(body)));
}

/** Leaves out what Go's `omitempty` would. */
export function omitEmpty(fields: Record<string, unknown>): Record<string, unknown> {
  const isEmpty = (value: unknown): boolean =>
    !value || (typeof value === 'object' && Object.keys(value).length === 0);
  return Object.fromEntries(Object.entries(fields).filter(([, value]) => !isEmpty(value)));
}

export function byName<Item extends { name: string }>(
  items: readonly Item[],
  shape: (item: Item) => unknown,
): object {
  return Object.fromEntries(items.map((item) => [item.name, shape(item)]));
}
