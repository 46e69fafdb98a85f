import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import { requireCatalogueAccess } from '../platform/access.js';
import type { RequestIdentity } from '../platform/caller.js';
import { coreSettings } from '../platform/core-settings.js';
import { invalidField, notFound } from '../platform/errors.js';
import { maskHttpError, sendGraphError } from '../platform/http/errors.js';
import { queryOf } from '../platform/http/query.js';
import type { DoorServices } from '../gateway/services.js';
import { identifyByHeaderOrCookie } from '../gateway/session-cookie.js';
import { withFactColumns } from './fact-columns.js';
import { type Ending, FORMATS, type Format, createFormatter } from './formats.js';
import { type BrokenReport, ReportLibrary } from './library.js';
import type { Parameter, Report, Row } from './model.js';
import { NameChecker } from './names.js';
import { PageReader, Turns } from './pages.js';
import { readParameters } from './parameters.js';
import { ReportResponse } from './response.js';
import { reportRows } from './rows.js';
import { reportSettings } from './settings.js';

/** An entry of `GET /reports`. */
export interface ReportSummary extends Pick<Report, 'name' | 'title' | 'description' | 'columns'> {
  parameters: (Omit<Parameter, 'type'> & { type: string })[];
  /** Why its file cannot be run, if it cannot. */
  error?: string;
}

function summarize(report: Report | BrokenReport): ReportSummary {
  if ('error' in report) {
    return {
      ...report,
      title: report.name,
      description: `This report is broken. ${report.error}`,
      parameters: [],
      columns: [],
    };
  }
  const { name, title, description, columns } = report;
  const parameters = report.parameters.map((parameter) => ({
    ...parameter,
    type: parameter.type.toString(),
  }));
  return { name, title, description, parameters, columns };
}

function readQueryString({ url }: FastifyRequest): {
  format: Format;
  limit: number;
  given: Map<string, string>;
} {
  const given = new Map<string, string>();
  for (const [name, value] of queryOf(url)) {
    if (given.has(name))
      throw invalidField(name, `"${name}" is given twice. Separate a list's items with commas.`);
    given.set(name, value);
  }
  const format = FORMATS.find((known) => known === (given.get('format') || 'json'));
  if (!format) throw invalidField('format', `"format" must be one of ${FORMATS.join(', ')}.`);
  const limit = given.get('limit') ?? '';
  if (!/^\d*$/.test(limit)) throw invalidField('limit', '"limit" must be a whole number of rows.');
  given.delete('format');
  given.delete('limit');
  return { format, limit: limit === '' ? Infinity : Number(limit), given };
}

async function sendRows(rows: AsyncIterable<Row>, limit: number, response: ReportResponse): Promise<Ending> {
  let sent = 0;
  for await (const row of rows) {
    if (sent++ === limit) return 'limited';
    await response.add(row);
  }
  return 'complete';
}

export function mountReports(scope: FastifyInstance, services: DoorServices): void {
  const { gateway, settings, logger } = services;
  const named = settings.of(reportSettings).reports;
  if (named !== null && !existsSync(named)) logger.warn({ folder: named }, '--reports names no folder');
  const folder = named ?? join(settings.of(coreSettings).data, 'reports');
  const library = new ReportLibrary(gateway, folder, logger);
  const turns = new Turns();
  const names = new NameChecker((source) => gateway.admitQuery(source));

  async function admit(request: FastifyRequest): Promise<RequestIdentity> {
    const caller = await identifyByHeaderOrCookie(request, services);
    requireCatalogueAccess({ caller, settings });
    return { caller, requestId: request.id };
  }

  scope.addHook('onRequest', async (_request, reply) => void reply.header('cache-control', 'no-store'));
  scope.setErrorHandler((error, request, reply) =>
    sendGraphError(reply, error, { logger, requestId: request.id }),
  );

  scope.get('/reports', async (request) => {
    await admit(request);
    return (await library.list()).map(summarize);
  });

  // HEAD would run the whole report and throw it away.
  scope.get<{ Params: { name: string } }>(
    '/reports/:name',
    { exposeHeadRoute: false },
    async (request, reply) => {
      const identity = await admit(request);
      const report = await library.get(request.params.name);
      const { format, limit, given } = readQueryString(request);
      const asked = readParameters(report, given);
      const { variables } = asked;
      const { columns, sections } = withFactColumns(report.columns, asked);
      const disposition = `attachment; filename="${report.name.replaceAll(/[^\w.-]/g, '_')}.csv"`;
      const headers = format === 'csv' ? { 'content-disposition': disposition } : {};
      const response = new ReportResponse(reply, createFormatter(format, columns), headers);
      const reader = new PageReader(gateway, identity, variables, () =>
        turns.next().then(() => response.keepAlive()),
      );
      try {
        const places = sections.flatMap((section) => section.places);
        await names.requireKnown(report.parameters, places, variables, (query, name) =>
          reader.fetch(query, name),
        );
        response.end(await sendRows(reportRows(reader, sections), limit, response));
      } catch (error) {
        if (response.abandoned) return void reply.hijack();
        if (!response.started) throw error;
        const failure = maskHttpError(error, { logger, requestId: request.id });
        logger.warn(
          { requestId: request.id, report: report.name, code: failure.code },
          'a report failed part of the way through',
        );
        response.end(failure);
      }
    },
  );

  scope.all('/reports/*', () => {
    throw notFound('Run a report with GET /reports/NAME.');
  });
}
