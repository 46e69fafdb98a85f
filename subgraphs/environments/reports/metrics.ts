import type { Figure } from '../../../platform/graph/subgraph.js';
import type { ReportProcessor } from './report-processor.js';

export function reportFigures(processors: readonly ReportProcessor[]): Record<string, Figure> {
  const figure = (help: string, key: keyof ReportProcessor['figures']): Figure => ({
    help,
    label: 'processor',
    read: () => Object.fromEntries(processors.map(({ name, figures }) => [name, figures[key]])),
  });
  return {
    report_processor_queue: figure('Reports that a processor has yet to finish, on all replicas.', 'waiting'),
    report_processor_runs_total: figure('Reports given to a processor.', 'runs'),
    report_processor_failures_total: figure(
      'Reports that a processor failed on, or never got to.',
      'failures',
    ),
    report_processor_seconds_total: figure('Time that a processor has taken.', 'seconds'),
  };
}
