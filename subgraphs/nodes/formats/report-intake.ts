// From the text of a report to all that is stored of it.
import { hash } from 'node:crypto';
import { Thread } from '../../../platform/thread.js';
import { type Diagnosis, diagnose } from '../runs/diagnosis.js';
import { type RunEvents, eventsOf } from '../runs/event-rows.js';
import { LARGE_DOCUMENT } from './documents.js';
import { type PackedReport, packReport } from './report-packing.js';
import { type ParsedReport, parseReport } from './run-reports.js';

export interface PreparedReport extends Omit<ParsedReport, 'json' | 'findings'> {
  sha256: string;
  size: number;
  packed: PackedReport;
  diagnosis: Diagnosis;
  events: RunEvents;
}

const thread = new Thread(import.meta.url);

export function prepareReport(text: string, certname: string): PreparedReport {
  const { json, findings, ...parsed } = parseReport(text, certname);
  const bytes = Buffer.from(json);
  const packed = packReport(bytes, findings);
  const diagnosis = diagnose(parsed.status, parsed.summary, findings);
  const events = eventsOf(parsed.status, findings);
  return { ...parsed, sha256: hash('sha256', bytes), size: bytes.length, packed, diagnosis, events };
}

/** A large report is read in another thread. */
export async function readReport(text: string, certname: string): Promise<PreparedReport> {
  if (text.length < LARGE_DOCUMENT) return prepareReport(text, certname);
  const { packed, ...report } = await thread.run(prepareReport, text, certname);
  return {
    ...report,
    packed: { original: Buffer.from(packed.original), findings: Buffer.from(packed.findings) },
  };
}
