// Rewrites the generated tables in docs/: what stands between `<!-- routes: NAME -->` or `<!-- settings -->`
// and `<!-- end -->`. With --check, it fails instead if any is out of date.
import { readFileSync, readdirSync, writeFileSync } from 'node:fs';
import { format, resolveConfig } from 'prettier';
import { serverSettingGroups } from '../server/setting-groups.js';
import { splitSettings } from '../server/split.js';
import { packagePath } from '../platform/package-root.js';
import { describeFallback, flagName } from '../platform/settings.js';
import { restApis } from '../rest-compat/index.js';

const GENERATED = /(<!-- (?:routes: (.+?)|settings) -->)[\s\S]*?(<!-- end -->)/g;

function table(headings: readonly string[], rows: readonly (readonly string[])[]): string {
  return [headings, headings.map(() => '---'), ...rows]
    .map((cells) => `| ${cells.map((cell) => cell.replaceAll('|', '\\|')).join(' | ')} |`)
    .join('\n');
}

function routeTable(name: string): string {
  const api = restApis.find((candidate) => candidate.name === name);
  if (!api) throw new Error(`The docs list the routes of "${name}", and there is no such API.`);
  const rows = api.routes.map(({ method, path, summary, operations }) => [
    `\`${method} ${api.prefixes[0]}${path}\``,
    summary,
    operations.map((operation) => `\`${operation.name}\``).join(', '),
  ]);
  return table(['Route', 'Purpose', 'GraphQL operation'], rows);
}

function settingsTable(): string {
  const settings = new Map([...serverSettingGroups, splitSettings].flatMap((group) => Object.entries(group)));
  const rows = [...settings].map(([key, declared]) => [
    `\`${[flagName(key), declared.placeholder].filter(Boolean).join(' ')}\``,
    // The data folder's default depends on the machine.
    key === 'data' ? "the user's data folder" : describeFallback(declared).replaceAll(',', ', '),
    declared.description,
  ]);
  return table(['Flag', 'Default', 'Meaning'], rows);
}

for (const name of readdirSync(packagePath('docs')).filter((file) => file.endsWith('.md'))) {
  const filepath = packagePath('docs', name);
  const current = readFileSync(filepath, 'utf8');
  const filled = current.replaceAll(
    GENERATED,
    (_all, start: string, api: string | undefined, end: string) =>
      `${start}\n\n${api === undefined ? settingsTable() : routeTable(api)}\n\n${end}`,
  );
  const wanted = await format(filled, { ...(await resolveConfig(filepath)), filepath });
  if (wanted === current) continue;
  if (process.argv.includes('--check')) {
    console.error(`docs/${name} is out of date. Run "npm run docs".`);
    process.exitCode = 1;
  } else writeFileSync(filepath, wanted);
}
