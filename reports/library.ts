import { readFile, readdir, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { GraphQLError, type GraphQLSchema } from 'graphql';
import { conflict, messageOf, notFound, systemCode } from '../platform/errors.js';
import type { Logger } from '../platform/logging.js';
import { packagePath } from '../platform/package-root.js';
import { decodeText, encodingFault, formatBytes } from '../platform/text.js';
import type { Gateway } from '../gateway/gateway.js';
import { withReportDirectives } from './directives.js';
import type { Report } from './model.js';
import { parseReport } from './report-file.js';

export const MAX_FILE_BYTES = 64 * 1024;
// Editors and macOS leave hidden companions beside a file.
const REPORT_FILE = /^([^.].*)\.graphql$/i;

export interface BrokenReport {
  name: string;
  error: string;
}

async function readReportFile(path: string): Promise<string> {
  const file = await stat(path);
  if (!file.isFile()) throw new Error('It is not a file.');
  if (file.size > MAX_FILE_BYTES) throw new Error(`It is larger than ${formatBytes(MAX_FILE_BYTES)}.`);
  const bytes = await readFile(path);
  // Comments count too, since they are the report's title and descriptions.
  const fault = encodingFault(bytes);
  if (fault) throw new Error(`It ${fault}`);
  return decodeText(bytes);
}

function broken(name: string, error: unknown): BrokenReport {
  const line = error instanceof GraphQLError ? error.locations?.[0]?.line : undefined;
  // A system error's message would show the path on the server.
  const cause = systemCode(error) ? `It cannot be read (${systemCode(error)}).` : messageOf(error);
  return { name, error: `${name}.graphql${line ? `, line ${line}` : ''}: ${cause}` };
}

/** The shipped reports and the team's own. The folders are read on every request, so no restart is needed. */
export class ReportLibrary {
  private readonly parsed = new Map<string, { text: string; report: Report | BrokenReport }>();
  private schema?: GraphQLSchema;

  constructor(
    private readonly gateway: Gateway,
    private readonly teamFolder: string,
    private readonly logger: Logger,
  ) {}

  async list(): Promise<(Report | BrokenReport)[]> {
    const reports: (Report | BrokenReport)[] = [];
    for (const [name, path] of await this.files()) reports.push(await this.load(name, path));
    return reports.sort((left, right) => (left.name < right.name ? -1 : 1));
  }

  async get(asked: string): Promise<Report> {
    const name = asked.normalize();
    const files = await this.files();
    const path = files.get(name);
    if (!path) throw notFound(`There is no such report. Choose from ${[...files.keys()].sort().join(', ')}.`);
    const report = await this.load(name, path);
    if ('error' in report) throw conflict(report.error, { reason: 'BROKEN_REPORT' });
    return report;
  }

  /** A team's file takes the place of a shipped one with the same name. */
  private async files(): Promise<Map<string, string>> {
    const files = new Map<string, string>();
    for (const folder of [packagePath('reports', 'saved'), this.teamFolder]) {
      const entries = await readdir(folder).catch((error: unknown) => {
        if (systemCode(error) !== 'ENOENT')
          this.logger.warn({ err: error }, 'cannot read the reports folder');
        return [];
      });
      for (const entry of entries) {
        // macOS may store an accent apart from its letter, which no keyboard types.
        const name = REPORT_FILE.exec(entry)?.[1]?.normalize();
        if (name) files.set(name, join(folder, entry));
      }
    }
    for (const name of this.parsed.keys()) if (!files.has(name)) this.parsed.delete(name);
    return files;
  }

  private async load(name: string, path: string): Promise<Report | BrokenReport> {
    try {
      const text = await readReportFile(path);
      const known = this.parsed.get(name);
      if (known?.text === text) return known.report;
      const report = this.parse(name, text);
      this.parsed.set(name, { text, report });
      return report;
    } catch (error) {
      return broken(name, error);
    }
  }

  private parse(name: string, text: string): Report | BrokenReport {
    this.schema ??= withReportDirectives(this.gateway.schema);
    try {
      return parseReport(name, text, this.schema, (source) => this.gateway.admitQuery(source));
    } catch (error) {
      const report = broken(name, error);
      this.logger.warn({ cause: report.error }, 'a report file is broken');
      return report;
    }
  }
}
