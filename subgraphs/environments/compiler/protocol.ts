// What the server and worker.rb say to each other.
import type { CatalogFormat, CustomCatalog } from '../../../schema/generated/environments.js';

export interface ModuleUse {
  name: string;
  kinds: (
    | 'CLASS'
    | 'DEFINED_TYPE'
    | 'NATIVE_TYPE'
    | 'PROVIDER'
    | 'FUNCTION'
    | 'TYPE_ALIAS'
    | 'TEMPLATE'
    | 'DATA'
    | 'FILE'
  )[];
}

export interface DeclaredResource {
  type: string;
  title: string;
  parameters: unknown;
}

/** What a tool may set when it asks for a node's catalog. */
export interface CustomCompile {
  /** All of `$trusted`. */
  trustedJson: string | null;
  extensions: Readonly<Record<string, string>> | null;
  logLevel: string | null;
}

export interface CompileRequest {
  action: 'compile';
  custom?: CustomCompile | undefined;
  certname: string;
  /** From the node's certificate. */
  extensions: Readonly<Record<string, string>>;
  /** `$trusted['external']`. */
  trustedJson: string | null;
  /** What the site's classifier printed. The classes and parameters below go over it. */
  externalYaml: string | null;
  /** The text that the node sent: parsing it here would alter large numbers. */
  factsJson: string | null;
  classes: readonly { name: string; parameters: unknown }[];
  parameters: unknown;
  resources: readonly DeclaredResource[];
  codeId: string;
  /** Given in place of running the `config_version` command. */
  configVersion?: string | undefined;
  /** The first that can carry the catalog is used. */
  formats: readonly CatalogFormat[];
}

/** A file resource with a `source`, and those of its parameters that bear on the source's metadata. */
export interface SourcedFile {
  title: string;
  parameters: Record<string, unknown>;
}

/** A resource as Puppet writes it, by default with its parameters as JSON text. */
export interface ResourceData<Parameters = string> {
  type: string;
  title: string;
  exported: boolean;
  tags: string[];
  file?: string;
  line?: number;
  parameters: Parameters;
  sensitive_parameters?: string[];
}

/** What storing a catalog's resources needs beyond its body. Keys are references, such as `File[motd]`. */
export interface ResourceNotes {
  exports: ResourceData[];
  /** The node that each collected resource is from. */
  exporters: Record<string, string>;
  /** The names that differ from their resources' titles. */
  aliases: Record<string, string>;
}

/** What a compile may ask before it answers. */
export type Question =
  { kind: 'exports'; type: string; filterJson: string | null } | { kind: 'query'; query: unknown };

/** Never rejects: an `error` is raised in the manifest. */
export type Answerer = (question: Question) => Promise<{ json: string } | { error: string }>;

export interface CompileResult<Body = string> {
  format: CatalogFormat;
  /** In base64 on the wire. */
  body: Body;
  custom?: Omit<CustomCatalog, 'document'>;
  uuid: string;
  version: string;
  classes: string[];
  uses?: ModuleUse[];
  resourceCount: number;
  sourcedFiles: SourcedFile[];
  notes?: ResourceNotes;
}

export interface DescribeRequest {
  action: 'describe' | 'survey';
  files: readonly string[];
}

export interface DescribedParameter {
  name: string;
  type?: string | null;
  default_source?: string;
  default_literal?: unknown;
}

export interface DescribedManifest {
  path: string;
  error: string | null;
  classes: { name: string; params: DescribedParameter[] }[];
}

export interface ReportRequest {
  action: 'report';
  processor: string;
  reportJson: string;
}

/** What a report processor raised or logged. */
export interface ReportResult {
  errors: string[];
  messages: string[];
}

export type WorkerRequest =
  | CompileRequest
  | DescribeRequest
  | ReportRequest
  | { action: 'needs'; types: readonly string[] }
  | { action: 'warm'; code: readonly string[] };

export interface ParentMessage {
  /** It is ready. */
  forks?: boolean;
  /** Why Puppet could not be loaded. */
  missing?: string;
  /** Why Puppet did not start with the site's settings. */
  refused?: string;
  /** The order that `pid` or `ended` is about. */
  id?: number;
  pid?: number;
  /** An exit status, a signal, or why there was no fork. */
  ended?: string | number;
}

export interface WorkerAnswer {
  result?: unknown;
  /** In place of an answer, which is still to come. */
  ask?: Question;
  /** What is wrong with the code. */
  error?: string;
  /** Why Puppet did not take the environment. */
  refused?: string;
  /** The code that it has loaded since it last said, as `warm` takes it. */
  loaded?: string[] | null;
  /** A new process would be faster than this one. */
  wornOut?: boolean | null;
  logs?: { level: string; message: string }[];
}
