import { ConfError } from '../../../puppet/path-rules/conf-error.js';
import { parseIni } from '../code/ini.js';

const SECTIONS = ['main', 'server', 'master', 'agent', 'user'];

/** Gives a puppet.conf in a form that Puppet reads. It would pass over a faulty file, and compile without it. */
export function tidyPuppetConf(text: string): string {
  const lines = parseIni(text).map(({ section, name, value, line }) => {
    if (SECTIONS.includes(section)) return `[${section}]\n${name} = ${value.replace(/\s#.*/s, '')}\n`;
    throw new ConfError(`the section [${section}] is not one of ${SECTIONS.join(', ')}`, line);
  });
  return lines.join('');
}
