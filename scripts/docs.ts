// Rewrites the table of flags in docs/configuration.md. With --check, it fails instead if that is out of date.
import { readFileSync, writeFileSync } from 'node:fs';
import { format, resolveConfig } from 'prettier';
import { serverSettingGroups } from '../server/setting-groups.js';
import { splitSettings } from '../server/split.js';
import { packagePath } from '../platform/package-root.js';
import { describeFallback, flagName } from '../platform/settings.js';

const GENERATED = /(?<=<!-- settings -->)[\s\S]*?(?=<!-- end -->)/;

function table(headings: readonly string[], rows: readonly (readonly string[])[]): string {
  return [headings, headings.map(() => '---'), ...rows]
    .map((cells) => `| ${cells.map((cell) => cell.replaceAll('|', '\\|')).join(' | ')} |`)
    .join('\n');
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

const filepath = packagePath('docs', 'configuration.md');
const current = readFileSync(filepath, 'utf8');
const filled = current.replace(GENERATED, () => `\n\n${settingsTable()}\n\n`);
const wanted = await format(filled, { ...(await resolveConfig(filepath)), filepath });
if (!process.argv.includes('--check')) writeFileSync(filepath, wanted);
else if (wanted !== current) {
  console.error('docs/configuration.md is out of date. Run "npm run docs".');
  process.exitCode = 1;
}
