import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { constants } from 'node:fs';
import { access, readFile } from 'node:fs/promises';
import { resolve } from 'node:path';
import { Semaphore } from 'async-mutex';
import { CommandError, messageOf, rateLimited } from '../../platform/errors.js';
import type { SubgraphServices } from '../../platform/graph/subgraph.js';
import { decodeText } from '../../platform/text.js';
import { certificateSettings } from './settings.js';

const MAX_RUNNING_PROGRAMS = 4;
const MAX_WAITING_REQUESTS = 500;

/** Whether a list in the form of Puppet's autosign.conf covers a certname. */
export function listCovers(list: string, certname: string): boolean {
  return list.split('\n').some((line) => {
    const entry = line.replace(/#.*/, '').trim().toLowerCase();
    if (entry === '*' || entry === certname) return true;
    return entry.startsWith('*.') && `.${certname}`.endsWith(entry.slice(1));
  });
}

/** Decides which requests are signed unasked. The file is read each time, so an edit needs no restart. */
export class Autosigner {
  private readonly slots = new Semaphore(MAX_RUNNING_PROGRAMS);
  private waiting = 0;
  private readonly rule: boolean | string;

  constructor(private readonly services: Pick<SubgraphServices, 'settings' | 'logger'>) {
    const given = services.settings.of(certificateSettings).autosign ?? 'false';
    this.rule = given === 'true' || (given !== 'false' && resolve(given));
  }

  async check(): Promise<void> {
    if (typeof this.rule === 'boolean') return;
    await readFile(this.rule).catch((error: unknown) => {
      throw new CommandError(`Cannot read the --autosign file: ${messageOf(error)}.`);
    });
  }

  /** A rule that cannot be consulted approves nothing, so the request waits for a person. */
  async approves(certname: string, pem: string): Promise<boolean> {
    const { rule } = this;
    if (typeof rule === 'boolean') return rule;
    if (this.waiting >= MAX_WAITING_REQUESTS) {
      throw rateLimited(`${MAX_WAITING_REQUESTS} requests are waiting for autosigning. Try again shortly.`);
    }
    this.waiting++;
    try {
      return await this.slots.runExclusive(async () => {
        const content = await readFile(rule);
        return (await isProgram(rule, content))
          ? this.askProgram(rule, certname, pem)
          : listCovers(decodeText(content), certname);
      });
    } catch (error) {
      this.services.logger.error({ err: error, certname }, 'autosigning failed, so the request waits');
      return false;
    } finally {
      this.waiting--;
    }
  }

  private async askProgram(program: string, certname: string, pem: string): Promise<boolean> {
    const variables = Object.entries(process.env).filter(([name]) => !name.startsWith('FLEETGRAPH_'));
    const child = spawn(program, [certname], {
      stdio: ['pipe', 'ignore', 'ignore'],
      env: Object.fromEntries(variables),
      signal: AbortSignal.timeout(this.services.settings.of(certificateSettings).autosignTimeoutMs),
      killSignal: 'SIGKILL',
    });
    // It may decide by the name alone and never read the request.
    child.stdin.on('error', () => undefined).end(pem);
    const [code] = await once(child, 'exit');
    return code === 0;
  }
}

/** The executable bit is not enough: a list copied from Windows has it too, and a shell would run its names. */
async function isProgram(file: string, content: Buffer): Promise<boolean> {
  const start = content.subarray(0, 4);
  const isScript = start.toString('latin1').startsWith('#!');
  const isBinary = ['7f454c46', 'cffaedfe', 'cafebabe'].includes(start.toString('hex'));
  if (!isScript && !isBinary) return false;
  await access(file, constants.X_OK);
  return true;
}
