import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { constants } from 'node:fs';
import { access, readFile } from 'node:fs/promises';
import { resolve } from 'node:path';
import { Semaphore } from 'async-mutex';
import { CommandError, messageOf, rateLimited } from '../../../platform/errors.js';
import type { SubgraphServices } from '../../../platform/graph/subgraph.js';
import { hasSoundShebang } from '../../../platform/text.js';
import { decodeConf } from '../../../puppet/path-rules/conf-text.js';
import { isHostName } from './certnames.js';
import { certificateSettings } from '../settings.js';

const MAX_RUNNING_PROGRAMS = 4;
const MAX_WAITING_REQUESTS = 500;

function entriesOf(list: string): string[] {
  return list.split('\n').map((line) => line.replace(/#.*/s, '').trim().toLowerCase());
}

/** Whether a list in the form of Puppet's autosign.conf covers a certname. */
export function listCovers(list: string, certname: string): boolean {
  return entriesOf(list).some((entry) => {
    if (entry === '*' || entry === certname) return true;
    return entry.startsWith('*.') && `.${certname}`.endsWith(entry.slice(1));
  });
}

/** The numbers of the lines that no certname can match. */
function idleLines(list: string): number[] {
  return entriesOf(list).flatMap((entry, index) =>
    entry === '' || entry === '*' || isHostName(entry.replace(/^\*\./, '')) ? [] : index + 1,
  );
}

/** Decides which requests are signed unasked. The file is read each time, so an edit needs no restart. */
export class Autosigner {
  private readonly slots = new Semaphore(MAX_RUNNING_PROGRAMS);
  private waiting = 0;
  private lastList = '';
  private readonly rule: boolean | string;

  constructor(private readonly services: Pick<SubgraphServices, 'settings' | 'logger'>) {
    const given = services.settings.of(certificateSettings).autosign ?? 'false';
    this.rule = given === 'true' || (given !== 'false' && resolve(given));
  }

  async check(): Promise<void> {
    if (typeof this.rule === 'boolean') return;
    await this.readList(this.rule).catch((error: unknown) => {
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
        const list = await this.readList(rule);
        return list === null ? this.askProgram(rule, certname, pem) : listCovers(list, certname);
      });
    } catch (error) {
      this.services.logger.error({ err: error, certname }, 'autosigning failed, so the request waits');
      return false;
    } finally {
      this.waiting--;
    }
  }

  /** Null if the file is a program. */
  private async readList(file: string): Promise<string | null> {
    const content = await readFile(file);
    if (isProgram(content)) return access(file, constants.X_OK).then(() => null);
    const list = decodeConf(content);
    if (list.trimStart().startsWith('#!')) {
      throw new Error(
        'a script must be UTF-8 with LF line ends, and have no byte-order mark or blank before "#!"',
      );
    }
    const lines = list === this.lastList ? [] : idleLines(list);
    this.lastList = list;
    if (lines.length > 0) {
      this.services.logger.warn({ file, lines }, 'autosign lines are not one certname, "*" or "*.DOMAIN"');
    }
    return list;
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
function isProgram(content: Buffer): boolean {
  return (
    hasSoundShebang(content) || ['7f454c46', 'cffaedfe', 'cafebabe'].includes(content.toString('hex', 0, 4))
  );
}
