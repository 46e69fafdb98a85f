// A program written against a release keeps working.
import { DangerousChangeType, buildSchema, findBreakingChanges, findDangerousChanges } from 'graphql';
import { describe, expect, test } from 'vitest';
import { useServer } from '../support/server.js';
import { describeInterface } from './interface.js';
import { RELEASES, readStored } from './stored.js';

const server = useServer();

function breaksSince(released: string) {
  const [before, now] = [buildSchema(released), server.doors.gateway.schema];
  const newDefaults = findDangerousChanges(before, now).filter(
    ({ type }) => type === DangerousChangeType.ARG_DEFAULT_VALUE_CHANGE,
  );
  return [...findBreakingChanges(before, now), ...newDefaults].map(({ description }) => description);
}

describe.each(RELEASES)('since %s', (version) => {
  const schema = readStored(version, 'schema.graphql').toString();

  test('the GraphQL schema has no breaking change', () => {
    expect(breaksSince(schema)).toEqual([]);
  });

  test('a lost field or a changed default would count as one', () => {
    const other = schema
      .replace('type Query {', '$& lost: Int')
      .replace('first: Int = 20', 'first: Int = 21');
    expect(breaksSince(other)).toEqual(['Query.lost was removed.', expect.stringContaining('from 21 to 20')]);
  });

  test('no route, command, flag, variable, or part of a report is gone', async () => {
    const present = new Set(await describeInterface(server));
    const released = readStored(version, 'interface.txt').toString().trim().split('\n');
    expect(released.filter((line) => !present.has(line))).toEqual([]);
  });
});
