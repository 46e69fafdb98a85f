import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseRange, satisfies } from '../../subgraphs/modules/rules/ranges.js';
import { parseVersion, versionKey } from '../../subgraphs/modules/rules/versions.js';
import { rangeLikeText, ranges, simpleRanges, versions } from '../forge/arbitraries.js';
import { needs, run, succeeds } from '../support/programs.js';

const JUDGE = `
  require 'json'
  require 'semantic_puppet'
  ranges, texts = JSON.parse(STDIN.read)
  versions = texts.map { |text| SemanticPuppet::Version.parse(text) }
  verdicts = ranges.map do |text|
    range = SemanticPuppet::VersionRange.parse(text)
    texts.select.with_index { |_, index| range.include?(versions[index]) }
  rescue ArgumentError, NoMethodError
    nil
  rescue NameError
    'crash'
  end
  puts JSON.generate(verdicts: verdicts, order: versions.each_cons(2).map { |first, second| first <=> second })
`;

test('ranges and order agree with semantic_puppet', async (context) => {
  needs(context, succeeds('ruby', '-rsemantic_puppet', '-e', ''), 'ruby-semantic-puppet');
  const texts = [
    ...new Set(
      [simpleRanges, ranges, rangeLikeText].flatMap((kind) => fc.sample(kind, { seed: 1, numRuns: 1500 })),
    ),
  ];
  const samples = [...new Set(fc.sample(versions, { seed: 2, numRuns: 200 }))];
  const parsed = samples.map((text) => parseVersion(text)!);
  const { stdout, stderr } = await run('ruby', ['-e', JUDGE], { input: JSON.stringify([texts, samples]) });
  expect(stderr).toBe('');
  const { verdicts, order } = JSON.parse(stdout);

  const keys = parsed.map(versionKey);
  expect(keys.slice(1).map((key, index) => Number(keys[index] > key) - Number(keys[index] < key))).toEqual(
    order,
  );

  const differences = texts.flatMap((text, index) => {
    const range = parseRange(text);
    const ours = range && samples.filter((_, at) => satisfies(parsed[at], range));
    const theirs = verdicts[index];
    // It has a bug in joining two alternatives that end at the same version.
    if (theirs === 'crash') return [];
    if (!ours || !theirs) return ours === theirs ? [] : `${text}: only one side refuses it`;
    const [admitted, expected] = [new Set(ours), new Set(theirs)];
    const disputed = samples.filter((version) => admitted.has(version) !== expected.has(version));
    return disputed.length === 0 ? [] : `${text}: ${disputed.slice(0, 3).join(' ')}`;
  });
  expect(differences).toEqual([]);
  expect(verdicts.filter(Array.isArray).length).toBeGreaterThan(2000);
});
