import { RE2JS } from 're2js';
import { badInput, limitExceeded, messageOf } from '../../../platform/errors.js';
import { quoted } from '../rules/names.js';
import { MAX_PATTERNS } from './limits.js';

const MAX_WEIGHT = 50_000;
/** RE2 refuses more, however they nest. */
const MOST_REPEATS = 1000;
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

/** No less than the size that it compiles to, give or take a small factor. Compiling is too slow a way to find out. */
function weightOf(source: string): number {
  let [ofGroups, ofOthers] = [1, 1];
  for (const [, bracket, least, most] of source.matchAll(/(\)?)\{(\d+),?(\d*)\}/g)) {
    const count = Math.max(Number(least), Number(most), 1);
    if (bracket) ofGroups *= count;
    else ofOthers = Math.max(ofOthers, count);
  }
  return source.length * Math.min(ofGroups * ofOthers, MOST_REPEATS);
}

/** The regular expressions of one query. They match in linear time, and share one allowance of it. */
export class Patterns {
  private count = 0;
  private weight = 0;
  private spentMs = 0;

  add(source: string): (text: string) => boolean {
    if (++this.count > MAX_PATTERNS)
      throw limitExceeded(`A query may hold at most ${MAX_PATTERNS} regular expressions.`);
    if ((this.weight += weightOf(source)) > MAX_WEIGHT)
      throw limitExceeded(
        `A query's regular expressions may have at most ${MAX_WEIGHT} characters, times their repeats.`,
      );
    const pattern = compile(source);
    const size = pattern.programSize();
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
