import { once } from 'node:events';
import { type Command, InvalidArgumentError, Option } from 'commander';
import type { FormattedExecutionResult } from 'graphql';
import type { Dispatcher } from 'undici';
import { type Ending, FORMATS, type Format, type Formatter, createFormatter } from '../../reports/formats.js';
import type { Row } from '../../reports/model.js';
import type { ReportSummary } from '../../reports/routes.js';
import { CommandError, PublicError, unavailable } from '../../platform/errors.js';
import { toPublicError } from '../../platform/graph/operation.js';
import { readAssignments } from '../assignments.js';
import type { Client } from '../../platform/graph/http-client.js';
import { addClient } from '../client.js';
import { addExample } from '../options.js';
import { printJson, printTable, printable, printableJson } from '../output.js';

type Body = Dispatcher.ResponseData['body'];

interface Flags {
  format: Format;
  json?: boolean;
  limit?: string;
}

function rowCount(text: string): string {
  if (/^\d+$/.test(text)) return text;
  throw new InvalidArgumentError('Give a whole number of rows.');
}

function stranger(client: Client): CommandError {
  return new CommandError(`${new URL(client.url).origin} did not answer as fleetgraph does; check --url.`);
}

async function get(client: Client, path: string): Promise<Body> {
  const { statusCode, body } = await client.send(path);
  if (statusCode === 200) return body;
  const answer = (await body.json().catch(() => null)) as FormattedExecutionResult | null;
  throw answer?.errors?.[0] ? toPublicError(answer.errors[0]) : stranger(client);
}

async function listReports(client: Client, format: Format): Promise<void> {
  const reports = (await (await get(client, '/reports')).json().catch(() => null)) as ReportSummary[] | null;
  if (!Array.isArray(reports)) throw stranger(client);
  if (format === 'json') return printJson(reports);
  const rows = reports.map(({ name, title, parameters, error }) => {
    const usage = parameters.map((parameter) => {
      const word = `${parameter.name}=${parameter.default === null ? parameter.name.toUpperCase() : JSON.stringify(parameter.default)}`;
      return parameter.required ? word : `[${word}]`;
    });
    return [name, usage.join(' ') || null, error ? `BROKEN: ${error}` : title];
  });
  printTable(['NAME', 'PARAMETERS', 'TITLE'], rows);
}

/** The whole lines of each chunk. They just stop if the connection breaks. */
async function* linesOf(body: Body): AsyncGenerator<string[]> {
  const decoder = new TextDecoder();
  let rest = '';
  try {
    for await (const chunk of body) {
      const lines = (rest + decoder.decode(chunk as Buffer, { stream: true })).split('\n');
      rest = lines.pop() ?? '';
      yield lines.filter(Boolean);
    }
  } catch {
    // The caller sees that the closing line never came.
  }
}

function readEnding(line: string): Ending {
  const { complete, errors } = JSON.parse(`{${line.slice(2)}`) as FormattedExecutionResult & {
    complete: boolean;
  };
  if (errors?.[0]) return toPublicError(errors[0]);
  return complete ? 'complete' : 'limited';
}

/** CSV has no escapes, so its cells stay exact unless they go to a terminal. */
function forOutput(text: string, format: Format): string {
  if (format === 'json') return printableJson(text);
  return process.stdout.isTTY ? text.split(/\r?\n/).map(printable).join('\n') : text;
}

/** Rows travel as JSON and are laid out here, so the output can say that it is incomplete even if the server dies. */
async function printReport(client: Client, path: string, format: Format): Promise<void> {
  let formatter: Formatter | undefined;
  let ending: Ending = unavailable('The connection broke before the last row.');
  for await (const lines of linesOf(await get(client, path))) {
    let text = '';
    for (const line of lines) {
      if (!formatter) {
        if (!line.startsWith('{"columns":')) throw stranger(client);
        formatter = createFormatter(format, (JSON.parse(`${line}]}`) as ReportSummary).columns);
        text += formatter.start();
      } else if (line.startsWith(']')) ending = readEnding(line);
      else text += formatter.row(JSON.parse(line.slice(1)) as Row);
    }
    if (!process.stdout.write(forOutput(text, format))) await once(process.stdout, 'drain');
  }
  process.stdout.write(forOutput(formatter?.end(ending) ?? '', format));
  if (ending instanceof PublicError) throw new CommandError(`The report is incomplete. ${ending.message}`);
}

export function defineReport(command: Command): void {
  addExample(
    command,
    'fleetgraph report',
    'fleetgraph report impact module=acme-web',
    'fleetgraph report expiring-certificates days=60 --format csv > expiring.csv',
  );
  const connect = addClient(command);
  command
    .argument('[name]', 'the report; leave it out to list them all')
    .argument('[parameters...]', 'each as NAME=VALUE')
    .addOption(new Option('--format <format>', 'how to print the rows').choices(FORMATS).default('table'))
    .addOption(new Option('--json', 'the same as --format json').conflicts('format'))
    .option('--limit <N>', 'stop after this many rows, and say so if more remain', rowCount)
    .action((name: string | undefined, words: string[], flags: Flags) => {
      const format = flags.json ? 'json' : flags.format;
      if (name === undefined) {
        if (format === 'csv' || flags.limit !== undefined) command.error('Name the report to run.');
        return listReports(connect(), format);
      }
      const query = new URLSearchParams(readAssignments(command, words));
      if (query.has('format')) command.error('Choose the format with --format.');
      if (flags.limit !== undefined) query.set('limit', flags.limit);
      return printReport(connect(), `/reports/${encodeURIComponent(name)}?${query.toString()}`, format);
    });
}
