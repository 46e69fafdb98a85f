import { ConfError } from '../../../puppet/path-rules/conf-error.js';
import { type IniSetting, parseIni } from '../code/ini.js';

const SERVER_SECTIONS = ['server', 'master', 'main'];
const SECTIONS = ['main', 'server', 'master', 'agent', 'user'];
const FILE_OPTIONS = /\{\s*(?:(?:owner|group|mode)\s*=\s*\w+[\s,]*)+\}/;

/** The settings of a puppet.conf that a server reads, by name, before variables are filled in. */
export type PuppetConf = ReadonlyMap<string, IniSetting>;

/** Refuses what makes Puppet pass over the whole file, and compile without it. */
export function parsePuppetConf(text: string): PuppetConf {
  const all = parseIni(text);
  const stray = all.find(({ section }) => !SECTIONS.includes(section));
  if (stray) {
    throw new ConfError(`the section [${stray.section}] is not one of ${SECTIONS.join(', ')}`, stray.line);
  }
  const conf = new Map<string, IniSetting>();
  // As in Puppet, the first section that has a setting wins, and within it the first line.
  for (const wanted of SERVER_SECTIONS) {
    for (const setting of all.filter(({ section }) => section === wanted)) {
      if (!conf.has(setting.name)) conf.set(setting.name, { ...setting, value: plainValue(setting) });
    }
  }
  return conf;
}

function plainValue({ name, value, line }: IniSetting): string {
  const plain = value
    .replace(/\s#.*/s, '')
    .replace(FILE_OPTIONS, '')
    .replaceAll(/\$\{(\w+)\}(?!\w)/g, '$$$1')
    .trim()
    .replaceAll(/^["']|["']$/g, '');
  if (/\{[^}]+\}/.test(plain))
    throw new ConfError(`braces in ${name} may hold only owner, group and mode`, line);
  if (/^[“”‘’]/.test(plain)) throw new ConfError(`${name} takes straight quotes`, line);
  return plain;
}
