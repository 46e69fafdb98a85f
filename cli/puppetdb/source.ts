import { readFileSync } from 'node:fs';
import { createSecureContext } from 'node:tls';
import { parseTree } from 'jsonc-parser';
import { Agent, request } from 'undici';
import { z } from 'zod';
import { CommandError, conflict, messageOf } from '../../platform/errors.js';
import { membersOf } from '../../platform/json-text.js';
import { decodeText } from '../../platform/text.js';
import { MIB } from '../../platform/units.js';
import type { ImportedFactsInput, ImportedResourceInput } from '../../schema/generated/graph.js';

const MAX_ANSWER_BYTES = 256 * MIB;
const TIMEOUT_MS = 120_000;
/** Not node_state "any", which PuppetDB 7 can turn into SQL that does not parse. */
const ANY_STATE = ['or', ...[true, false].map((active) => ['=', ['node', 'active'], active])];

const time = z.iso.datetime({ offset: true }).nullable();
const NODE = z.object({
  certname: z.string(),
  deactivated: time,
  expired: time,
  facts_timestamp: time,
  catalog_timestamp: time,
  catalog_environment: z.string().nullable(),
  report_timestamp: time,
});
const INVENTORY = z.object({
  timestamp: z.string(),
  environment: z.string().nullable(),
  trusted: z.object({ authenticated: z.unknown().optional(), extensions: z.unknown().optional() }).nullish(),
});
const RESOURCE = z.object({
  type: z.string(),
  title: z.string(),
  exported: z.boolean(),
  tags: z.array(z.string()),
  file: z.string().nullable(),
  line: z.number().nullable(),
});

export type SourceNode = z.infer<typeof NODE>;

export interface SourceAccess {
  cert: string | null;
  key: string | null;
  cacert: string | null;
  puppetdbToken: string | null;
}

/** The PuppetDB that a site is leaving, which is only read. What fails for one node alone is a `PublicError`. */
export class PuppetDb {
  private readonly dispatcher: Agent;

  constructor(
    private readonly url: string,
    private readonly access: SourceAccess,
  ) {
    const read = (file: string | null): string | undefined =>
      file === null ? undefined : decodeText(readFileSync(file));
    const connect = { cert: read(access.cert), key: read(access.key), ca: read(access.cacert) };
    try {
      createSecureContext(connect);
    } catch (error) {
      throw new CommandError(`Cannot use --cert with --key: ${messageOf(error)}.`);
    }
    const limits = { headersTimeout: TIMEOUT_MS, bodyTimeout: TIMEOUT_MS, maxResponseSize: MAX_ANSWER_BYTES };
    this.dispatcher = new Agent({ connect, ...limits });
  }

  /** Inactive ones too. */
  async nodes(): Promise<SourceNode[]> {
    return this.check(z.array(NODE), await this.query('nodes'));
  }

  async factsOf(certname: string): Promise<ImportedFactsInput | null> {
    const [text] = elementsOf(await this.query('inventory', certname));
    if (text === undefined) return null;
    const { timestamp, environment, trusted } = this.check(INVENTORY, text);
    const facts = [...membersOf(membersOf(text).get('facts') ?? '{}')].filter(([name]) => name !== 'trusted');
    return {
      storedAt: timestamp,
      environment,
      valuesJson: `{${facts.map(([name, value]) => `${JSON.stringify(name)}:${value}`).join(',')}}`,
      certificateExtensions: trusted?.authenticated === 'remote' ? (trusted.extensions ?? {}) : null,
    };
  }

  async resourcesOf(certname: string): Promise<ImportedResourceInput[]> {
    return elementsOf(await this.query('resources', certname)).map((text) => ({
      ...this.check(RESOURCE, text),
      parametersJson: membersOf(text).get('parameters') ?? '{}',
    }));
  }

  close(): Promise<void> {
    return this.dispatcher.destroy();
  }

  private check<Shape>(shape: z.ZodType<Shape>, text: string): Shape {
    const { data } = shape.safeParse(JSON.parse(text));
    if (data === undefined) throw this.stranger();
    return data;
  }

  private stranger(): Error {
    return new CommandError(`${this.url} does not answer as PuppetDB does.`);
  }

  /** The text of a JSON array. */
  private async query(entity: string, certname?: string): Promise<string> {
    const query = certname === undefined ? ANY_STATE : ['and', ['=', 'certname', certname], ANY_STATE];
    const { status, text } = await this.send(entity, query);
    if (status === 401 || status === 403) {
      throw new CommandError(
        `${this.url} refuses us with ${status}. Give --cert and --key of a certificate on its allowlist, or --puppetdb-token.`,
      );
    }
    if (status !== 200)
      throw conflict(`${this.url} answered ${status} for ${entity}: ${text.slice(0, 200).trim()}`);
    try {
      if (Array.isArray(JSON.parse(text))) return text;
    } catch {
      // PuppetDB streams its answers, so a failure can cut one short after the status is sent.
      if (text.startsWith('[')) throw conflict(`${this.url} broke off its answer for ${entity}.`);
    }
    throw this.stranger();
  }

  private async send(entity: string, query: unknown): Promise<{ status: number; text: string }> {
    const token = this.access.puppetdbToken;
    try {
      const answer = await request(`${this.url}/pdb/query/v4/${entity}`, {
        dispatcher: this.dispatcher,
        method: 'POST',
        headers: {
          'content-type': 'application/json',
          accept: 'application/json',
          'x-authentication': token ?? undefined,
        },
        body: JSON.stringify({ query }),
      });
      return { status: answer.statusCode, text: await answer.body.text() };
    } catch (error) {
      throw new CommandError(`Cannot reach ${this.url}: ${messageOf(error) || 'no connection'}.`);
    }
  }
}

/** As text, since parsing would alter `1.0` and integers past 2^53. */
function elementsOf(arrayText: string): string[] {
  return (parseTree(arrayText)?.children ?? []).map(({ offset, length }) =>
    arrayText.slice(offset, offset + length),
  );
}
