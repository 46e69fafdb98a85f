// What resolvers pass around for the GraphQL type of the same name.
import type { DescribedModule, DirectoryEnvironment } from './code/code-folder.js';

export type Environment = DirectoryEnvironment;
export type InstalledModule = DescribedModule;
