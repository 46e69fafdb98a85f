import { expect, test } from 'vitest';
import { run } from '../support/programs.js';
import { copySources } from './checkout.js';

test('a field with no column and no resolver fails the build, by name', async () => {
  const { folder, edit } = copySources();
  edit('schema/users.graphql', 'type Token {', '$& unstored: String');
  edit('schema/users.graphql', 'type Session {', '$& unreturned: String');
  edit('schema/blog.graphql', 'type Query {', '$& unanswered: String');
  const { code, output } = await run('npm', ['run', '--offline', '--no-update-notifier', 'build'], {
    cwd: folder,
  });
  expect(code).not.toBe(0);
  const missing = [...output.matchAll(/Property '(\w+)' is missing/g)].map(([, name]) => name);
  expect(new Set(missing)).toEqual(new Set(['unstored', 'unreturned', 'unanswered']));
});
