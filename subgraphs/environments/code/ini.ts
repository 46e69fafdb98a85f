import { ConfError } from '../../../puppet/path-rules/conf-error.js';

export interface IniSetting {
  section: string;
  name: string;
  value: string;
  line: number;
}

/** The format of puppet.conf and environment.conf. Puppet, too, uses none of a file that has any other line. */
export function parseIni(text: string): IniSetting[] {
  const settings: IniSetting[] = [];
  let section = 'main';
  for (const [index, raw] of text.split('\n').entries()) {
    const content = raw.trim();
    const heading = /^\[(\w+)\]$/.exec(content)?.[1];
    const [, name, value = ''] = /^(\w+)\s*=([^\0]*)$/.exec(content) ?? [];
    if (heading) section = heading;
    else if (name) settings.push({ section, name, value: value.trim(), line: index + 1 });
    else if (!/^(#|$)/.test(content))
      throw new ConfError('expected "NAME = VALUE" or a # comment', index + 1);
  }
  return settings;
}
