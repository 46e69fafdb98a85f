import { type ChildProcessWithoutNullStreams, execFile, spawn } from 'node:child_process';
import { existsSync, mkdirSync } from 'node:fs';
import { promisify } from 'node:util';
import { packagePath } from '../../../platform/package-root.js';
import type { Site } from '../site/site.js';

const BUNDLED_RUBY = '/opt/puppetlabs/puppet/bin/ruby';
const PROBE_TIMEOUT_MS = 10_000;

// Manifests can read a worker's variables, and the server's own hold its keys and passwords.
const INHERITED_VARIABLE = /^(PATH|TZ|TMPDIR|GEM_HOME|GEM_PATH|RUBYLIB|SSL_CERT_(FILE|DIR))$/;

// A compiler starts small and makes room for one compile's garbage only as it is used, so that many fit in memory.
// With slower growth, Ruby never reaches these free slots, and makes a full collection every few compiles.
const RUBY_TUNING = {
  RUBY_GC_HEAP_FREE_SLOTS: '300000',
  RUBY_GC_HEAP_GROWTH_FACTOR: '1.5',
  RUBY_GC_MALLOC_LIMIT: '24000000',
  RUBY_GC_MALLOC_LIMIT_MAX: '24000000',
  RUBY_GC_OLDMALLOC_LIMIT: '128000000',
  MALLOC_ARENA_MAX: '1',
};

// At Ruby's own threshold, a first compile takes twice as long, and a compiler needs 40% more memory.
const YJIT_FLAGS = ['--yjit', '--yjit-call-threshold=2000', '--yjit-exec-mem-size=16'];

export interface RubyChoice {
  ruby: string | null;
  site: Site;
}

function programOf({ ruby }: RubyChoice): string {
  return ruby ?? (existsSync(BUNDLED_RUBY) ? BUNDLED_RUBY : 'ruby');
}

function surroundingsOf({ site }: RubyChoice): { cwd: string; env: NodeJS.ProcessEnv } {
  const home = site.scratch;
  mkdirSync(home, { recursive: true, mode: 0o700 });
  const inherited = Object.entries(process.env).filter(([name]) => INHERITED_VARIABLE.test(name));
  return {
    cwd: home,
    env: { ...Object.fromEntries(inherited), ...RUBY_TUNING, HOME: home, LANG: 'C.UTF-8' },
  };
}

/** What turns on this Ruby's just-in-time compiler. Nothing if it has none, since older Rubies refuse the flags. */
export async function jitFlagsOf(choice: RubyChoice): Promise<string[]> {
  try {
    const options = { ...surroundingsOf(choice), timeout: PROBE_TIMEOUT_MS, killSignal: 'SIGKILL' } as const;
    const { stdout } = await promisify(execFile)(programOf(choice), [...YJIT_FLAGS, '--version'], options);
    return stdout.includes('+YJIT') ? YJIT_FLAGS : [];
  } catch {
    // A Ruby that cannot run at all is reported when it is started for work.
    return [];
  }
}

/** In a process group of its own, so that the programs that it started end with it. */
export function startRuby(choice: RubyChoice, flags: string[]): ChildProcessWithoutNullStreams {
  const script = packagePath('subgraphs', 'environments', 'compiler', 'worker.rb');
  const settings = Object.entries(choice.site.fixed).map(([name, value]) => `--${name}=${value}`);
  return spawn(programOf(choice), ['-W0', ...flags, script, ...settings], {
    ...surroundingsOf(choice),
    detached: true,
  });
}
