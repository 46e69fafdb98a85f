import { type Loader, batchLoader } from '../../../platform/database/loaders.js';
import type { Sql } from '../../../platform/database/sql.js';
import type { BaseContext } from '../../../platform/graph/subgraph.js';
import { collectCertificateEvents } from './certificate-events.js';
import { findRunsWithModule } from './run-modules.js';

export interface HistoryLoaders {
  /** Settles once all that has happened to certificates is in the history. */
  certificateEventsCollected: Loader<'all', null>;
  /** By a ModuleVersionFilter as JSON. */
  runsWithModule: Loader<string, Sql>;
}

export function historyLoaders(context: BaseContext): HistoryLoaders {
  return {
    certificateEventsCollected: batchLoader(async () => {
      await collectCertificateEvents(context);
      return [null];
    }),
    runsWithModule: batchLoader((filters) =>
      Promise.all(filters.map((one) => findRunsWithModule(context, one))),
    ),
  };
}
