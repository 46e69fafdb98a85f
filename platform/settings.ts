import { resolve } from 'node:path';
import { CommandError } from './errors.js';

/** One flag and its `FLEETGRAPH_*` variable, both named after the key that it is declared under. */
export interface Setting<Value> {
  description: string;
  /** Names the value in --help. A setting without one is a switch. */
  placeholder?: string;
  /** Completes "must be ..." when `parse` gives undefined. */
  expected: string;
  fallback: Value;
  /** Giving the flag again adds to its list. */
  repeatable?: boolean;
  parse(text: string): Value | undefined;
}

export type SettingGroup = Record<string, Setting<unknown>>;
type Values<Group> = { [Key in keyof Group]: Group[Key] extends Setting<infer Value> ? Value : never };

const SWITCH_WORDS = new Map([
  ...['1', 'true', 'yes', 'on'].map((word) => [word, true] as const),
  ...['0', 'false', 'no', 'off'].map((word) => [word, false] as const),
]);

/** An http(s) address, without its trailing slash. */
function parseUrl(text: string): string | undefined {
  return /^https?:\/\//.test(text) && URL.canParse(text) ? text.replace(/\/+$/, '') : undefined;
}

export const setting = {
  text<Fallback extends string | null>(
    placeholder: string,
    description: string,
    fallback: Fallback,
  ): Setting<string | Fallback> {
    return { description, placeholder, fallback, expected: 'text', parse: (text) => text };
  },

  path<Fallback extends string | null>(
    placeholder: 'DIR' | 'FILE',
    description: string,
    fallback: Fallback,
  ): Setting<string | Fallback> {
    return { description, placeholder, fallback, expected: 'a path', parse: (text) => resolve(text) };
  },

  url(description: string): Setting<string | null> {
    return {
      description,
      placeholder: 'URL',
      fallback: null,
      expected: 'an http or https URL',
      parse: parseUrl,
    };
  },

  urls(description: string): Setting<readonly string[]> {
    const parse = (text: string): string[] | undefined => {
      // A password, which ends at an `@`, may hold a comma.
      const urls = text
        .split(/[\s,]+(?![^\s/]*@)/)
        .filter(Boolean)
        .map(parseUrl);
      return urls.length > 0 && urls.every((url) => url !== undefined) ? urls : undefined;
    };
    const expected = 'http or https URLs, separated by commas';
    return { description, placeholder: 'URL,URL', fallback: [], repeatable: true, expected, parse };
  },

  integer(description: string, fallback: number, min = 1, max = 2 ** 31 - 1): Setting<number> {
    const parse = (text: string): number | undefined =>
      /^\d+$/.test(text) && Number(text) >= min && Number(text) <= max ? Number(text) : undefined;
    return {
      description,
      placeholder: 'N',
      fallback,
      expected: `a whole number from ${min} to ${max}`,
      parse,
    };
  },

  choice<Word extends string>(description: string, words: readonly Word[], fallback: Word): Setting<Word> {
    const parse = (text: string): Word | undefined => words.find((word) => word === text);
    return {
      description,
      placeholder: words.join('|'),
      fallback,
      expected: `one of ${words.join(', ')}`,
      parse,
    };
  },

  list(description: string, fallback: readonly string[]): Setting<readonly string[]> {
    const parse = (text: string): string[] => text.split(/[\s,]+/).filter(Boolean);
    return { description, placeholder: 'A,B', fallback, expected: 'a comma-separated list', parse };
  },

  switch(description: string): Setting<boolean> {
    const parse = (text: string): boolean | undefined => SWITCH_WORDS.get(text.toLowerCase());
    return { description, fallback: false, expected: 'true or false', parse };
  },
};

/** The default as an operator would type it; empty where there is none. */
export function describeFallback({ fallback }: Setting<unknown>): string {
  return [fallback]
    .flat()
    .filter((value) => typeof value === 'string' || typeof value === 'number')
    .join(',');
}

export function flagName(key: string): string {
  return `--${key.replaceAll(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
}

export function variableName(key: string): string {
  return `FLEETGRAPH_${key.replaceAll(/[A-Z]/g, '_$&').toUpperCase()}`;
}

/** What the operator gave. Each part of the server reads its own group; a flag beats a variable. */
export class Settings {
  private readonly parsed = new Map<SettingGroup, unknown>();

  constructor(
    private readonly flags: Readonly<Record<string, string | number | boolean | undefined>>,
    private readonly variables: Readonly<Record<string, string | undefined>> = {},
  ) {}

  of<Group extends SettingGroup>(group: Group): Values<Group> {
    if (!this.parsed.has(group)) {
      const values = Object.entries(group).map(([key, declared]) => [key, this.read(key, declared)]);
      this.parsed.set(group, Object.fromEntries(values));
    }
    return this.parsed.get(group) as Values<Group>;
  }

  with(flags: Readonly<Record<string, string>>): Settings {
    return new Settings({ ...this.flags, ...flags }, this.variables);
  }

  /** A variable with no flag: a secret must not show in the process list. */
  secret(key: string): string | null {
    // A file of variables that was saved on Windows leaves a line end on each value.
    return this.variables[variableName(key)]?.replace(/[\r\n]+$/, '') || null;
  }

  private read(key: string, declared: Setting<unknown>): unknown {
    const flag = this.flags[key];
    const text = String(flag ?? this.variables[variableName(key)] ?? '').trim();
    // An empty variable is how container files spell "not set".
    if (text === '' && flag === undefined) return declared.fallback;
    const value = text === '' ? undefined : declared.parse(text);
    if (value !== undefined) return value;
    const source = flag === undefined ? variableName(key) : flagName(key);
    throw new CommandError(`${source} must be ${declared.expected}.`);
  }
}
