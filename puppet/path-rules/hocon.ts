import { isRecord } from '../../platform/text.js';
import { ConfError } from './conf-error.js';

const MAX_DEPTH = 32;

const BLANK = /(?:\s|(?:#|\/\/).*)*/y;
const INLINE_BLANK = /[^\S\n]*/y;
const TRIPLE_QUOTED = /"""[^]*?"""+/y;
const QUOTED = /"(?:[^"\\\n]|\\.)*"/y;
const BARE_KEY = /[\w-]+/y;
const BARE_VALUE = /(?:[^$"“”‘’'{}[\]:=,#\n/]|\/(?!\/))+/y;

type Fields = Record<string, unknown>;

/**
 * The part of HOCON that configuration files are written in: no includes and no substitutions, which
 * could read other files, URLs or the server's variables. Numbers and booleans stay text.
 */
export function parseHocon(text: string): Fields {
  return new HoconReader(text).document();
}

class HoconReader {
  private position = 0;

  constructor(private readonly text: string) {}

  document(): Fields {
    const fields = this.fields(this.skip('{') ? '}' : null, 1);
    this.take(BLANK);
    if (this.position < this.text.length) throw this.fault('the end of the file');
    return fields;
  }

  private fields(closer: '}' | null, depth: number): Fields {
    const fields: Fields = Object.create(null) as Fields;
    for (;;) {
      this.take(BLANK);
      if (closer ? this.skip(closer) : this.position === this.text.length) return fields;
      this.field(fields, depth);
      this.skip(',');
    }
  }

  private field(fields: Fields, depth: number): void {
    if (depth > MAX_DEPTH) throw this.fault(`at most ${MAX_DEPTH} levels of nesting`);
    const key = this.quoted() ?? this.take(BARE_KEY);
    if (key === null) throw this.fault('a setting name or a closing brace');
    let value: unknown;
    if (this.take(/\./y)) {
      value = Object.create(null);
      this.field(value as Fields, depth + 1);
    } else if (this.skip(':') || this.skip('=') || this.text[this.position] === '{') {
      value = this.value(depth);
    } else {
      throw this.fault(key === 'include' ? 'a setting (includes are not supported)' : '":", "=" or "{"');
    }
    fields[key] = merge(fields[key], value);
  }

  private value(depth: number): unknown {
    if (depth > MAX_DEPTH) throw this.fault(`at most ${MAX_DEPTH} levels of nesting`);
    if (this.skip('{')) return this.fields('}', depth + 1);
    if (this.skip('[')) {
      const items: unknown[] = [];
      for (; !this.skip(']'); this.skip(',')) items.push(this.value(depth + 1));
      return items;
    }
    const scalar = this.quoted() ?? this.take(BARE_VALUE)?.trim();
    if (scalar === undefined) {
      throw this.fault('a value, bare or in straight double quotes (substitutions are not supported)');
    }
    this.take(INLINE_BLANK);
    if (!/^(?:$|[\n,}\]#]|\/\/)/.test(this.text.slice(this.position, this.position + 2))) {
      throw this.fault('the end of the value (quote text that has special characters)');
    }
    return scalar;
  }

  private quoted(): string | null {
    const raw = this.take(TRIPLE_QUOTED);
    if (raw !== null) return raw.slice(3, -3);
    const escaped = this.take(QUOTED);
    try {
      return escaped === null ? null : (JSON.parse(escaped) as string);
    } catch {
      throw this.fault('valid escapes in the quoted text (write a backslash twice)');
    }
  }

  private skip(symbol: string): boolean {
    this.take(BLANK);
    if (this.text[this.position] !== symbol) return false;
    this.position++;
    return true;
  }

  private take(pattern: RegExp): string | null {
    pattern.lastIndex = this.position;
    const found = pattern.exec(this.text)?.[0] ?? null;
    this.position += found?.length ?? 0;
    return found;
  }

  private fault(expected: string): ConfError {
    return new ConfError(`expected ${expected}`, this.text.slice(0, this.position).split('\n').length);
  }
}

function merge(earlier: unknown, later: unknown): unknown {
  if (!isRecord(earlier) || !isRecord(later)) return later;
  for (const [key, value] of Object.entries(later)) earlier[key] = merge(earlier[key], value);
  return earlier;
}
