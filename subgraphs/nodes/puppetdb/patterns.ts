import { RE2JS } from 're2js';
import { badInput, limitExceeded, messageOf } from '../../../platform/errors.js';
import { quoted } from '../rules/names.js';
import { MAX_PATTERNS } from './limits.js';

const MAX_LENGTH = 10_000;
const MAX_INSTRUCTIONS = 20_000;
/** A match cannot be interrupted. At worst it takes a step for each instruction at each character. */
const MAX_STEPS = 50_000_000;
const MAX_SECONDS = 5;

/** PostgreSQL's escapes that RE2 spells otherwise. */
const ESCAPES: Partial<Record<string, string>> = { '\\y': '\\b', '\\Y': '\\B', '\\Z': '\\z' };

function compile(source: string): RE2JS {
  try {
    const translated = source.replaceAll(/\\./gs, (escape) => ESCAPES[escape] ?? escape);
    return RE2JS.compile(translated, RE2JS.DOTALL);
  } catch (error) {
    const cause = /\(\?<?[=!]|\\[1-9]/.test(source)
      ? 'lookaround and back references are not supported'
      : messageOf(error).slice(0, 200);
    throw badInput(`The regular expression ${quoted(source)} is not valid: ${cause}.`);
  }
}

/** The regular expressions of one query. They match in linear time, and share one allowance of it. */
export class Patterns {
  private count = 0;
  private spentMs = 0;

  add(source: string): (text: string) => boolean {
    if (++this.count > MAX_PATTERNS)
      throw limitExceeded(`A query may hold at most ${MAX_PATTERNS} regular expressions.`);
    if (source.length > MAX_LENGTH)
      throw limitExceeded(`A regular expression may have at most ${MAX_LENGTH} characters.`);
    const pattern = compile(source);
    const size = pattern.programSize();
    if (size > MAX_INSTRUCTIONS)
      throw limitExceeded(`The regular expression ${quoted(source)} repeats too much to be matched.`);
    return (text) => {
      if (size * text.length > MAX_STEPS)
        throw limitExceeded(
          `The regular expression ${quoted(source)} is too large for a value of ${text.length} characters.`,
        );
      const start = performance.now();
      const found = pattern.test(text);
      this.spentMs += performance.now() - start;
      if (this.spentMs > MAX_SECONDS * 1000)
        throw limitExceeded(`A query may spend at most ${MAX_SECONDS} seconds in regular expressions.`);
      return found;
    };
  }
}
