// Agents that make whole runs, with the requests that Puppet 7's own makes when it has nothing to fetch.
import { randomUUID } from 'node:crypto';
import { connect as connectTcp } from 'node:net';
import { type SecureContext, connect as connectTls } from 'node:tls';
import { gunzipSync } from 'node:zlib';
import { Client } from 'undici';
import { Random } from '../../demo/random.js';
import { agentFacts, unchangedReport } from './data/agent-documents.js';

export const AGENTS = 4;

const JSON_TYPE = 'application/json';
const HEADERS = {
  accept: `application/vnd.puppet.rich+json, ${JSON_TYPE}, text/pson`,
  'accept-encoding': 'gzip;q=1.0,deflate;q=0.6,identity;q=0.3',
  'x-puppet-version': '7.23.0',
};
const LISTING =
  'recurse=true&max_files=-1&links=follow&ignore=.svn&ignore=CVS&ignore=.git&ignore=.hg&checksum_type=sha256';

export interface NodePlan {
  certname: string;
  environment: string;
  role: string;
}

/** One node of one server. */
export class Agent {
  private readonly random: Random;
  private report: string | undefined;

  constructor(
    readonly plan: NodePlan,
    private readonly url: string,
    private readonly identity: SecureContext,
  ) {
    this.random = new Random(plan.certname);
  }

  get hasRun() {
    return this.report !== undefined;
  }

  /** Answers are decoded only when asked for, so that the agents leave the processors to the server. */
  async run() {
    const { certname, environment } = this.plan;
    const { send, close } = this.connect();
    try {
      await send(`file_metadatas/pluginfacts?environment=${environment}&${LISTING}&source_permissions=use`);
      const plugins = await send(
        `file_metadatas/plugins?environment=${environment}&${LISTING}&source_permissions=ignore`,
      );
      const [form, asked] = [this.catalogForm(), performance.now()];
      const path = `${certname}?environment=${environment}`;
      const catalog = await send(`catalog/${path}`, 'POST', 'application/x-www-form-urlencoded', form);
      const catalogMs = performance.now() - asked;
      this.report ??= JSON.stringify(unchangedReport(catalog())).replace(/^\{/, '');
      const unique = `{"time":"${new Date().toISOString()}","transaction_uuid":"${randomUUID()}",`;
      await send(`report/${path}`, 'PUT', JSON_TYPE, unique + this.report);
      return { plugins, catalog, catalogMs, bytes: await close() };
    } catch (error) {
      await close();
      throw error;
    }
  }

  private catalogForm() {
    const { certname, environment, role } = this.plan;
    const facts = JSON.stringify({ name: certname, values: agentFacts(certname, role, this.random) });
    return new URLSearchParams({
      environment,
      configured_environment: environment,
      check_environment: 'true',
      facts_format: JSON_TYPE,
      facts: encodeURIComponent(facts),
      transaction_uuid: randomUUID(),
      static_catalog: 'true',
      checksum_type: 'sha256.sha384.sha512.sha224.md5',
    }).toString();
  }

  /** With a full handshake. Closing gives the bytes that the server sent, TLS's own included. */
  private connect() {
    const socket = connectTcp({ port: Number(new URL(this.url).port), host: '127.0.0.1', noDelay: true });
    const client = new Client(this.url, {
      connect: (_options, connected) => {
        const secured = connectTls({ socket, servername: 'localhost', secureContext: this.identity });
        secured.once('secureConnect', () => connected(null, secured));
        secured.once('error', (error) => connected(error, null));
      },
    });
    const send = async (path: string, method = 'GET', type?: string, body?: string) => {
      const headers = { ...HEADERS, 'content-type': type };
      const answer = await client.request({ path: `/puppet/v3/${path}`, method, headers, body });
      const bytes = Buffer.from(await answer.body.arrayBuffer());
      const text = () => String(answer.headers['content-encoding'] === 'gzip' ? gunzipSync(bytes) : bytes);
      if (answer.statusCode !== 200)
        throw new Error(`${this.url}: ${path} gave ${answer.statusCode}: ${text()}`);
      return () => JSON.parse(text());
    };
    const close = async () => {
      const { bytesRead } = socket;
      await client.destroy();
      return bytesRead;
    };
    return { send, close };
  }
}

/** Keeps four runs going for as long as `next` gives each of the four a node. */
export async function makeRuns(next: (turn: number) => Agent | undefined) {
  const started = performance.now();
  let [runs, bytes] = [0, 0];
  const keepRunning = async (turn: number) => {
    for (let agent = next(turn); agent; agent = next(turn)) {
      const run = await agent.run();
      [runs, bytes] = [runs + 1, bytes + run.bytes];
    }
  };
  await Promise.all(Array.from({ length: AGENTS }, (_, turn) => keepRunning(turn)));
  return { runs, bytes, perSecond: runs / ((performance.now() - started) / 1000) };
}
