// The parts of Puppet's report that we read. Formats 4 to 12 differ only in which of them are present.
import { z } from 'zod';
import { badInput } from '../../../platform/errors.js';

const text = z.string().nullish();
const flag = z.boolean().nullish();
/** Shown beside the report wherever it is listed, so it must be short. */
const label = z
  .union([z.string(), z.number()])
  .transform((value) => String(value).slice(0, 1000))
  .nullish();
// A detail that nothing depends on is not worth losing the report for.
const line = z.int32().nullish().catch(null);

const event = z.object({
  property: text,
  status: text,
  message: text,
  previous_value: z.unknown().optional(),
  desired_value: z.unknown().optional(),
  corrective_change: flag.catch(null),
});

const resourceStatus = z.object({
  resource_type: text,
  title: z.union([z.string(), z.number()]).nullish().catch(null),
  file: text,
  line,
  containment_path: z.array(z.string()).nullish(),
  tags: z.array(z.string()).nullish(),
  failed: flag,
  failed_to_restart: flag,
  changed: flag,
  skipped: flag,
  out_of_sync: flag,
  events: z.array(event).nullish(),
});

const logEntry = z.object({ level: text, message: text, source: text, file: text, line, time: text });

const metric = z.object({ values: z.array(z.tuple([z.string(), z.unknown(), z.number()])) });

const report = z.object({
  time: text,
  status: z.enum(['changed', 'unchanged', 'failed']).nullish(),
  environment: text,
  transaction_uuid: label,
  catalog_uuid: label,
  configuration_version: label,
  puppet_version: label,
  cached_catalog_status: label,
  noop: flag,
  noop_pending: flag,
  corrective_change: flag,
  logs: z.array(logEntry).nullish(),
  metrics: z.record(z.string(), metric.catch({ values: [] })).nullish(),
  resource_statuses: z.record(z.string(), resourceStatus).nullish(),
});

export type PuppetReport = z.infer<typeof report>;
export type ResourceStatus = z.infer<typeof resourceStatus>;
export type LogEntry = z.infer<typeof logEntry>;

export function checkReportFormat(document: Record<string, unknown>): PuppetReport {
  const { data, error } = report.safeParse(document);
  if (data) return data;
  const [issue] = error.issues;
  throw badInput(`The report's ${issue?.path.join('.').slice(0, 200)} is wrong. ${issue?.message}.`);
}
