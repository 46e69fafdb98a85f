import { Pager } from '../database/pager.js';
import type { Visits } from '../visits.js';
import type { SubgraphDefinition } from './subgraph.js';

/** The same subgraph, where each fetch uses the database on its request's terms, and each job on those of upkeep. */
export function withDeadlines(definition: SubgraphDefinition, visits: Visits): SubgraphDefinition {
  return {
    ...definition,
    create(services) {
      const instance = definition.create(services);
      return {
        ...instance,
        createContext(base) {
          const visit = visits.of(base.requestId);
          if (visit) {
            base.database = base.database.during(visit, { own: base.caller.kind !== 'system' });
            base.pager = new Pager(base.database, base.allowance);
          }
          return instance.createContext(base);
        },
        jobs: instance.jobs?.map((job) => ({
          ...job,
          run: (context) => job.run({ ...context, database: context.database.at('upkeep') }),
        })),
      };
    },
  };
}
