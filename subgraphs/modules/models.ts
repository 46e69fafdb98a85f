// What resolvers pass around for the GraphQL type of the same name.
import type { ModuleRow, PublisherRow, ReleaseRow, UpstreamRuleRow } from './entities.js';
import type { Dependency } from './archive/metadata.js';
import type { Conflict, Demand } from './rules/solver.js';

export type Module = ModuleRow;
export type Release = ReleaseRow;
export type ModulePublisher = PublisherRow;
export type ModuleUpstreamRule = UpstreamRuleRow;
export type ModuleDependency = Dependency;

export interface Account {
  login: string;
}

export interface Article {
  number: number;
  moduleSlugs: string[];
}

export interface InstalledModule {
  id: string;
  slug: string;
  version: string;
}

export type ModuleDemand = Demand<ReleaseRow>;
export type ModuleConflict = Conflict<ReleaseRow> & { message: string };

export interface ModuleResolution {
  releases: ReleaseRow[] | null;
  conflict: ModuleConflict | null;
}
