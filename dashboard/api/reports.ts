import { type Answer, fetchJson, firstProblem } from './client.js';
import { type Loading, useLoad } from './hooks.js';

export interface ReportParameter {
  name: string;
  /** A GraphQL type, such as `Int`. */
  type: string;
  required: boolean;
  default: unknown;
  description: string | null;
}

export interface Report {
  name: string;
  title: string;
  description: string;
  parameters: ReportParameter[];
}

export interface ReportRows {
  columns: string[];
  rows: Record<string, unknown>[];
  complete: boolean;
}

export const PREVIEW_ROWS = 500;

export function reportUrl(name: string, parameters: Record<string, string>): string {
  return `/reports/${encodeURIComponent(name)}?${new URLSearchParams(parameters)}`;
}

// A report may read the whole fleet, so it does not run again each time the window gets the focus.
function useJson<Body>(url: string): Loading<Body> {
  const load = async (): Promise<Answer<Body>> => {
    const data = await fetchJson<Body>(url);
    // A report that fails part of the way through has already sent its status.
    const problem = firstProblem(data);
    if (problem) throw problem;
    return { data, problem };
  };
  return useLoad([url], load, { revalidateOnFocus: false, refreshInterval: 0 });
}

export function useReports(): Loading<Report[]> {
  return useJson('/reports');
}

export function useReportPreview(name: string, values: Record<string, string>): Loading<ReportRows> {
  return useJson(reportUrl(name, { ...values, format: 'json', limit: String(PREVIEW_ROWS) }));
}
