import fc from 'fast-check';

// Few distinct numbers, so that versions often land on a range's edges.
const number = fc.constantFrom('0', '1', '2', '10');
const prerelease = fc.constantFrom(
  '',
  '',
  '',
  '-0',
  '-2',
  '-10',
  '-rc1',
  '-rc.1',
  '-rc.1.a',
  '-rc-1',
  '-RC',
  '--',
);
const build = fc.constantFrom('', '', '', '', '+b5');

export const versions = fc
  .tuple(number, number, number, prerelease, build)
  .map(([major, minor, patch, ...rest]) => `${major}.${minor}.${patch}${rest.join('')}`);

const part = fc.oneof({ arbitrary: number, weight: 3 }, fc.constantFrom('x', 'X', '*'));
const operand = fc.oneof(
  versions.map((version) => version.split('+')[0]),
  fc.array(part, { minLength: 1, maxLength: 3 }).map((parts) => parts.join('.')),
);
const operator = fc.constantFrom(
  '',
  '',
  '=',
  '>',
  '>=',
  '>= ',
  '<',
  '< ',
  '<=',
  '~',
  '~> ',
  '~=',
  '^',
  '>=v',
);
const comparison = fc.tuple(operator, operand).map((pieces) => pieces.join(''));

/** A range with no `||`. A build is named only by a version that stands alone. */
export const simpleRanges = fc.oneof(
  { arbitrary: fc.array(comparison, { minLength: 1, maxLength: 2 }).map((all) => all.join(' ')), weight: 5 },
  versions,
  fc.tuple(operand, operand).map((ends) => ends.join(' - ')),
);

export const ranges = fc.array(simpleRanges, { minLength: 1, maxLength: 3 }).map((all) => all.join(' || '));

/** Mostly not ranges at all. */
export const rangeLikeText = fc.string({
  unit: fc.constantFrom(...'012x*.-+ <>=~^|v,\t'.split(''), '1.2.0', '01'),
  maxLength: 6,
});
