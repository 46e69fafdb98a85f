// What resolvers pass around for the GraphQL type of the same name.
import type { ModulePair } from '../../puppet/history.js';
import type { FileDescription } from '../../puppet/wire.js';
import type { DescribedModule, DirectoryEnvironment } from './code/code-folder.js';
import type { BucketBackupRow, BucketFileRow, CatalogRow } from './entities.js';
import type { DeployRow } from './history/entities.js';
import type { Task, TaskFile } from './tasks/tasks.js';

export type Environment = DirectoryEnvironment;
export type InstalledModule = DescribedModule;
export type Catalog = CatalogRow;
export type Deploy = DeployRow;
export type ModuleChange = ModulePair<DescribedModule>;
export type ServedFile = FileDescription;
export type BucketFile = BucketFileRow;
export type BucketBackup = BucketBackupRow;
export type InstalledTask = Task;
export type InstalledTaskFile = TaskFile;

export interface InstalledPlan {
  name: string;
}

export interface ModuleListing {
  environmentName: string;
  error: string | null;
  modules: DescribedModule[];
}

export interface PuppetClass {
  name: string;
  path: string;
  parameters: { name: string; type?: string | null; defaultSource?: string; defaultLiteral?: unknown }[];
}

export interface PuppetManifest {
  path: string;
  error: string | null;
  classes: PuppetClass[];
}

export interface Node {
  certname: string;
  environmentName?: string | null;
}

export interface PuppetServerStatus {
  apiVersion: string;
}
