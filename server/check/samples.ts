// The nodes to compare, from files of facts: Puppet Server's own cache, or the output of `puppet facts`.
import { existsSync, readFileSync, readdirSync, statSync } from 'node:fs';
import { basename, join } from 'node:path';
import { CORE_SCHEMA, YAMLException, load } from 'js-yaml';
import { CommandError, badInput } from '../../platform/errors.js';
import { membersOf } from '../../platform/json-text.js';
import { formatBytes, isRecord, parseJson, readText } from '../../platform/text.js';
import { MAX_FACTS_BYTES } from '../../puppet/wire.js';

const FACTS_FILE = /\.(json|ya?ml)$/i;

/** Where Puppet's packages and Debian's keep the facts that nodes last sent. */
const USUAL_CACHES = ['/opt/puppetlabs/server/data/puppetserver', '/var/lib/puppetserver'].flatMap((vardir) =>
  ['server_data', 'yaml'].map((folder) => join(vardir, folder, 'facts')),
);

export interface Sample {
  certname: string;
  environment: string;
  /** The facts as text, in which large numbers and `1.0` stay as they are. */
  valuesJson: string;
}

export function nodeNameOf(file: string): string {
  return basename(file).replace(FACTS_FILE, '');
}

/** The newest file of each node. */
function factsFiles(paths: readonly string[]): Map<string, string> {
  const files = paths
    .flatMap((path) =>
      statSync(path).isDirectory()
        ? readdirSync(path).flatMap((name) => (FACTS_FILE.test(name) ? join(path, name) : []))
        : path,
    )
    .map((file) => ({ file, savedAt: statSync(file).mtimeMs }))
    .sort((left, right) => right.savedAt - left.savedAt);
  const newest = new Map<string, string>();
  for (const { file } of files) if (!newest.has(nodeNameOf(file))) newest.set(nodeNameOf(file), file);
  return newest;
}

/** Names that differ only in their digits mostly share a role, so one of each comes before a second of any. */
export function chooseFiles(paths: readonly string[], nodes: readonly string[], count: number): string[] {
  const searched = paths.length > 0 ? paths : USUAL_CACHES.filter((folder) => existsSync(folder));
  const files = factsFiles(searched);
  if (files.size === 0) {
    throw new CommandError(
      "Found no facts. Point --facts at Puppet Server's facts cache, or at CERTNAME.json files.",
    );
  }
  if (nodes.length > 0) {
    return nodes.map((node) => {
      const file = files.get(node);
      if (file === undefined)
        throw new CommandError(`There are no facts of ${node} in ${searched.join(', ')}.`);
      return file;
    });
  }
  const seen = new Map<string, number>();
  const ranked = [...files].map(([name, file]) => {
    const role = name.replaceAll(/\d+/g, '');
    const rank = seen.get(role) ?? 0;
    seen.set(role, rank + 1);
    return { file, rank };
  });
  ranked.sort((left, right) => left.rank - right.rank);
  return ranked.slice(0, count).map(({ file }) => file);
}

function yamlToJson(text: string, file: string): string {
  try {
    const document = load(text.replace('!ruby/object:Puppet::Node::Facts', ''), { schema: CORE_SCHEMA });
    return JSON.stringify(document ?? null);
  } catch (error) {
    if (!(error instanceof YAMLException)) throw error;
    throw badInput(
      `${file} is not valid YAML (${error.reason}${error.mark ? `, at line ${error.mark.line + 1}` : ''}).`,
    );
  }
}

export function readSample(file: string): Sample {
  if (statSync(file).size > MAX_FACTS_BYTES)
    throw badInput(`${file} is over ${formatBytes(MAX_FACTS_BYTES)}.`);
  const text = readText(readFileSync(file), file);
  const json = /\.ya?ml$/i.test(file) ? yamlToJson(text, file) : text.trim();
  const document = parseJson(json, file);
  if (!isRecord(document)) throw badInput(`${file} must hold an object of facts.`);
  const wrapped = typeof document.name === 'string' && isRecord(document.values) ? document.values : null;
  const { clientcert, agent_specified_environment: environment } = wrapped ?? document;
  const certname = wrapped ? document.name : clientcert;
  return {
    certname: typeof certname === 'string' ? certname : nodeNameOf(file),
    environment: typeof environment === 'string' ? environment : 'production',
    valuesJson: (wrapped && membersOf(json).get('values')) ?? json,
  };
}
