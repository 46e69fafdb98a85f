import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { parseRange, satisfies } from '../../subgraphs/modules/rules/ranges.js';
import { solve } from '../../subgraphs/modules/rules/solver.js';
import { parseVersion, versionKey } from '../../subgraphs/modules/rules/versions.js';
import { rangeLikeText, ranges, simpleRanges, versions } from './arbitraries.js';

const admits = (range: string, version: string) => satisfies(parseVersion(version)!, parseRange(range)!);
const keyOf = (version: string) => versionKey(parseVersion(version)!);

describe('ranges', () => {
  test.for([
    ['>= 1.0.0 < 2.0.0', '1.0.0 1.10.0', '0.9.9 2.0.0 1.5.0-rc1 2.0.0-rc1'],
    ['1.x', '1.0.0 1.99.0', '2.0.0'],
    ['> 1.2', '1.3.0', '1.2.9'],
    ['~> 1.2', '1.2.9', '1.3.0'],
    ['^1.2.3', '1.9.0', '1.2.2 2.0.0'],
    ['^0.0.3', '0.0.4', '0.1.0'],
    ['1.0.0 - 2', '2.0.0', '2.0.1'],
    ['1.2.3', '1.2.3', '1.2.3+b5'],
    ['>= 1.0.0-rc1', '1.0.0-rc2 1.1.0', '1.1.0-rc1'],
    ['1.x || >= 3.0.0', '1.1.0 4.0.0', '2.0.0'],
    ['1.0.0+a || 1.0.0+b', '1.0.0+a 1.0.0+b', '1.0.0'],
    ['< 2.0.0 || >= 1.0.0', '1.5.0', '1.5.0-rc1'],
    ['*', '0.0.0 1.0.0-rc1', ''],
    ['', '1.0.0-rc1', ''],
  ])('"%s" admits %s', ([range, inside, outside]) => {
    const all = `${inside} ${outside}`.trim().split(' ');
    expect(all.filter((version) => admits(range, version)).join(' ')).toBe(inside);
  });

  test.for([
    'v1.2.3',
    ' 1.2.3',
    '>=1.0.0<2.0.0',
    '>= 1, < 2',
    '01.0.0',
    '1.0.0-01',
    '^*',
    '<=*',
    '1.x '.repeat(65),
  ])('"%s" is refused', (range) => {
    expect(parseRange(range)).toBeNull();
  });

  test('keys sort as semantic versions do', () => {
    const ordered =
      '0.0.0 1.0.0-2 1.0.0-10 1.0.0-- 1.0.0-a 1.0.0-a.1 1.0.0-a.b 1.0.0-a-b 1.0.0 1.9.0 1.10.0 9007199254740992.0.0 9007199254740993.0.0'
        .split(' ')
        .map(keyOf);
    expect([...new Set(ordered.toReversed())].sort()).toEqual(ordered);
  });

  test('for a stable version, a space is "and" and || is "or"', () => {
    const stable = versions.filter((version) => !/[-+]/.test(version));
    const sound = simpleRanges.filter((range) => parseRange(range) !== null && !/ - |\+/.test(range));
    const property = fc.property(sound, sound, stable, (first, second, version) => {
      expect(admits(`${first} ${second}`, version)).toBe(admits(first, version) && admits(second, version));
      expect(admits(`${first} || ${second}`, version)).toBe(
        admits(first, version) || admits(second, version),
      );
    });
    fc.assert(property, { seed: 1, numRuns: 1000 });
  });

  test('any text is refused, or gives intervals that are not empty', () => {
    const property = fc.property(fc.oneof(ranges, rangeLikeText, fc.string({ unit: 'binary' })), (text) => {
      expect((parseRange(text) ?? []).filter(({ from, to }) => from.key >= to.key)).toEqual([]);
    });
    fc.assert(property, { seed: 2, numRuns: 2000 });
  });
});

describe('the solver', () => {
  const NAMES = ['a-a', 'a-b', 'a-c', 'a-d'];
  const needs = fc.array(
    fc.record({
      slug: fc.constantFrom(...NAMES),
      range: fc.constantFrom('1.x', '2.x', '3.x', '< 3.0.0', '>= 2.0.0'),
    }),
    { maxLength: 2 },
  );
  const holds = (chosen, wanted) =>
    [...wanted, ...chosen.flatMap(({ dependencies }) => dependencies)].every(({ slug, range }) =>
      chosen.some(({ moduleKey, version }) => moduleKey === slug && admits(range, version)),
    );

  test('finds an answer exactly when trying every combination does', async () => {
    const property = fc.asyncProperty(
      fc.array(needs, { minLength: 12, maxLength: 12 }),
      needs,
      async (all, wanted) => {
        const releases = all.map((dependencies, index) => ({
          moduleKey: NAMES[index % 4],
          version: `${3 - (index >> 2)}.0.0`,
          dependencies,
        }));
        const of = (key: string) => releases.filter(({ moduleKey }) => moduleKey === key);
        const combinations = NAMES.reduce(
          (partial: any[][], key) =>
            partial.flatMap((chosen) => [chosen, ...of(key).map((release) => [...chosen, release])]),
          [[]],
        );
        const solution = await solve(wanted, async (key) => of(key));
        expect('releases' in solution).toBe(combinations.some((chosen) => holds(chosen, wanted)));
        if ('releases' in solution) expect(holds(solution.releases, wanted)).toBe(true);
      },
    );
    await fc.assert(property, { seed: 3, numRuns: 300 });
  });

  const tenReleases = (moduleKey: string, dependenciesOf: (major: number) => any[]) =>
    Array.from({ length: 10 }, (_, major) => ({
      moduleKey,
      version: `${major}.0.0`,
      dependencies: dependenciesOf(major),
    }));

  test('does not retry choices that have no part in a conflict', async () => {
    const wanted = Array.from({ length: 30 }, (_, index) => ({ slug: `a-m${index}`, range: '*' }));
    const load = async (key: string) =>
      key === 'a-gone'
        ? []
        : tenReleases(key, () => (key === 'a-m29' ? [{ slug: 'a-gone', range: '*' }] : []));
    expect(await solve(wanted, load)).toMatchObject({ conflict: { slug: 'a-gone', cause: 'missing' } });
  });

  test('gives up on a search that would not end', async () => {
    // Eleven modules that must each take a different one of ten slots.
    const wanted = Array.from({ length: 11 }, (_, index) => ({ slug: `a-m${index}`, range: '*' }));
    const load = async (key: string) =>
      key.startsWith('a-slot')
        ? wanted.map((_, index) => ({ moduleKey: key, version: `${index}.0.0`, dependencies: [] }))
        : tenReleases(key, (slot) => [{ slug: `a-slot${slot}`, range: `${key.slice(3)}.x` }]);
    await expect(solve(wanted, load)).rejects.toMatchObject({ code: 'LIMIT_EXCEEDED' });
  });
});
