import type { StoreRoute, Target } from './call.js';

export interface Match extends Target {
  /** One for each method that the path has. */
  routes: StoreRoute[];
}

interface Pattern {
  literals: string[];
  /** Whether `*` follows, standing for one or more segments. */
  open: boolean;
  routes: StoreRoute[];
}

const ID_PREFIX = '/:id';
const ARCHITECTURE = /^(amd64|arm64|armhf|i386|ppc64el|riscv64|s390x)$/;

function compile(routes: readonly StoreRoute[], pathOf: (route: StoreRoute) => string): Pattern[] {
  const paths = [...new Set(routes.map(pathOf))];
  return paths.map((path) => ({
    literals: path.split('/').filter((segment) => segment !== '' && segment !== '*'),
    open: path.endsWith('/*'),
    routes: routes.filter((route) => pathOf(route) === path),
  }));
}

/** The first pattern that fits, so a literal path must come before a wildcard that covers it. */
function find(patterns: readonly Pattern[], segments: readonly string[], id: string): Match | null {
  const found = patterns.find(
    ({ literals, open }) =>
      (open ? segments.length > literals.length : segments.length === literals.length) &&
      literals.every((literal, index) => literal === segments[index]),
  );
  return found ? { id, rest: segments.slice(found.literals.length).join('/'), routes: found.routes } : null;
}

/** An id spans one to five segments, which Fastify's router cannot express. */
export class Router {
  private readonly global: Pattern[];
  private readonly underId: Pattern[];

  constructor(routes: readonly StoreRoute[]) {
    const hasId = ({ path }: StoreRoute): boolean => path.startsWith(ID_PREFIX);
    this.global = compile(
      routes.filter((route) => !hasId(route)),
      ({ path }) => path,
    );
    this.underId = compile(routes.filter(hasId), ({ path }) => path.slice(ID_PREFIX.length));
  }

  /** `isSeries` is asked only about a path like `trusty/archive/readme`, which can be read in two ways. */
  async match(path: string, isSeries: (name: string) => Promise<boolean>): Promise<Match | null> {
    const segments = path.split('/').filter(Boolean);
    const global = find(this.global, segments, '');
    if (global) return global;
    const bare = (index: number): string => segments[index]?.replace(/^cs:/, '') ?? '';
    let start = bare(0).startsWith('~') ? 1 : 0;
    if (bare(start) === 'development') start++;
    // Just before an endpoint, such a word is a charm's name.
    if (ARCHITECTURE.test(bare(start)) && !find(this.underId, segments.slice(start + 1), '')) start++;
    const [withoutSeries = null, withSeries = null] = [start + 1, start + 2].map((end) =>
      find(this.underId, segments.slice(end), segments.slice(0, end).join('/')),
    );
    if (withoutSeries && withSeries) return (await isSeries(bare(start))) ? withSeries : withoutSeries;
    return withSeries ?? withoutSeries;
  }
}
