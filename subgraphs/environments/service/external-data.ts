import { basename, extname, join } from 'node:path';
import { conflict } from '../../../platform/errors.js';
import { decodeText, detectEncoding } from '../../../platform/text.js';
import { ConfError } from '../../../puppet/path-rules/conf-error.js';
import { isFolder, namesIn } from '../code/disk.js';
import type { Context } from '../context.js';
import { type ExternalNode, parseExternalNode } from '../site/external-node.js';
import { isProgram } from '../site/programs.js';
import { replaceFile } from '../site/write-file.js';

const CLASSIFIER = 'The external classifier';
// Node names may be longer than file names.
const MAX_FILE_NAME = 255;

/** Leaves a node's facts where Puppet Server does, which is where a site's programs look for them. */
export async function writeFactFiles(
  { site }: Context,
  certname: string,
  factsJson: string | null,
): Promise<void> {
  if (factsJson === null || `${certname}.json`.length > MAX_FILE_NAME) return;
  for (const format of site.factFormats) {
    const folder = site.path(format === 'json' ? 'server_datadir' : 'yamldir') ?? site.vardir;
    // YAML reads JSON.
    const text = format === 'json' ? factsJson : `--- !ruby/object:Puppet::Node::Facts\n${factsJson}\n`;
    await replaceFile(join(folder, 'facts', `${certname}.${format}`), text);
  }
}

/** Null where it prints nothing, which is how it says that it does not know the node. */
export async function askClassifier(
  context: Context,
  command: readonly string[],
  certname: string,
): Promise<ExternalNode | null> {
  const node = await ask(context, CLASSIFIER, command, certname, (text) =>
    text.trim() === '' ? null : parseExternalNode(text),
  );
  if (node && node.ignored.length > 0) {
    const { requestId } = context;
    context.logger.warn(
      { requestId, certname, ignored: node.ignored },
      "a classifier's answer has unknown keys",
    );
  }
  return node;
}

/** `$trusted['external']`, as JSON text. A folder of programs gives a hash, by their names. */
export async function trustedExternalJson(context: Context, certname: string): Promise<string | null> {
  const path = context.site.path('trusted_external_command');
  if (path === null) return null;
  const run = (program: string): Promise<string> =>
    ask(context, `The trusted external command ${basename(program)}`, [program], certname, requireJson);
  if (!isFolder(path)) return run(path);
  const members = new Map<string, string>();
  for (const file of namesIn(path).filter((name) => isProgram(join(path, name)))) {
    const key = basename(file, extname(file));
    if (members.has(key)) throw conflict(`trusted_external_command has more than one program named ${key}.`);
    members.set(key, await run(join(path, file)));
  }
  return `{${[...members].map(([key, json]) => `${JSON.stringify(key)}:${json}`).join(',')}}`;
}

function requireJson(text: string): string {
  try {
    JSON.parse(text);
    return text;
  } catch {
    // The parser's own message would quote the text, which may hold secrets.
    throw new ConfError('it is not JSON');
  }
}

async function ask<Answer>(
  { programs, sslFolder, requestId }: Context,
  role: string,
  command: readonly string[],
  certname: string,
  read: (text: string) => Answer,
): Promise<Answer> {
  if (certname.startsWith('-')) throw conflict(`${role} would take the name ${certname} for an option.`);
  await sslFolder.refresh(requestId);
  const output = await programs.ask({ role, command, certname, requestId });
  try {
    if (detectEncoding(output) === 'windows-1252') throw new ConfError('it is not UTF-8');
    return read(decodeText(output));
  } catch (error) {
    if (!(error instanceof ConfError)) throw error;
    throw conflict(`${role} gave an answer for ${certname} that cannot be used: ${error.message}.`);
  }
}
