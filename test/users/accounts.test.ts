import { describe, expect, test } from 'vitest';
import { blogApis } from '../../rest-compat/blog/index.js';
import { checkLogin } from '../../subgraphs/users/rules/logins.js';
import { USER_PASSWORD, useServer } from '../support/server.js';

const server = useServer();

const CREATE = `mutation ($login: String!) { createUser(input: { login: $login, password: "${USER_PASSWORD}" }) { login } }`;

describe('accounts', () => {
  test('only an admin creates users', async () => {
    const member = await server.addUser('plain');
    expect(await server.anonymous.errorCode(CREATE, { login: 'x1' })).toBe('UNAUTHENTICATED');
    expect(await member.errorCode(CREATE, { login: 'x1' })).toBe('FORBIDDEN');
    expect(await server.admin.query(CREATE, { login: 'x1' })).toEqual({ createUser: { login: 'x1' } });
  });

  test('case never tells two logins apart, and accents and spaces never match', async () => {
    await server.admin.query(CREATE, { login: 'Alice' });
    expect(await server.admin.errorCode(CREATE, { login: 'alice' })).toBe('CONFLICT');
    expect(await server.admin.errorCode(CREATE, { login: 'alicé' })).toBe('BAD_USER_INPUT');
    const found = await server.anonymous.query(`{
      upper: user(login: "ALICE") { login } accent: user(login: "alicé") { login }
      padded: user(login: "alice ") { login } empty: user(login: "") { login }
    }`);
    expect(found).toEqual({ upper: { login: 'Alice' }, accent: null, padded: null, empty: null });
  });

  test.each(['v3', 'Graphql', 'user', 'everyone', '-a', 'a/b', 'a'.repeat(65)])(
    'the login %s is refused',
    async (login) => {
      expect(await server.admin.errorCode(CREATE, { login })).toBe('BAD_USER_INPUT');
    },
  );

  test.each([7, 1025])('a password of %i characters is refused', async (length) => {
    const mutation = `mutation { createUser(input: { login: "weak", password: "${'p'.repeat(length)}" }) { login } }`;
    expect(await server.admin.errorCode(mutation)).toBe('BAD_USER_INPUT');
  });

  test('no user can be named after a path that the blog API has at the root', () => {
    const tops = blogApis[0].routes.flatMap(({ path }) => /^\/(\w+)/.exec(path)?.[1] ?? []);
    expect(tops).toContain('repos');
    for (const top of tops) expect(() => checkLogin(top, 'User'), top).toThrow();
  });

  test('a removed login is never reused', async () => {
    await server.admin.query(CREATE, { login: 'gone' });
    await server.admin.query('mutation { deleteAccount(login: "gone") }');
    expect(await server.admin.errorCode(CREATE, { login: 'gone' })).toBe('CONFLICT');
    expect(await server.anonymous.query('{ user(login: "gone") { login } }')).toEqual({ user: null });
  });

  test('an organization with an unknown member is not half made', async () => {
    const mutation =
      'mutation { createOrganization(input: { login: "half", members: ["admin", "nobody"] }) { login } }';
    expect(await server.admin.errorCode(mutation)).toBe('NOT_FOUND');
    expect(await server.anonymous.query('{ organization(login: "half") { login } }')).toEqual({
      organization: null,
    });
  });

  test.each(['email', 'roles', 'timeZone', 'applications { totalCount }'])(
    "another user's %s is refused, directly and by reference",
    async (field) => {
      const stranger = await server.addUser(`stranger-${field.slice(0, 4)}`);
      const { createArticle } = await server.admin.query(
        'mutation { createArticle(input: { title: "Mine" }) { number } }',
      );
      const selection = `{ ... on User { ${field} } }`;
      for (const query of [
        `{ user(login: "admin") ${selection} }`,
        `{ article(number: ${createArticle.number}) { author ${selection} } }`,
      ]) {
        expect([await stranger.errorCode(query), await server.admin.errorCode(query)]).toEqual([
          'FORBIDDEN',
          undefined,
        ]);
      }
    },
  );

  test('a second change in one document sees the first', async () => {
    await server.addUser('twice');
    const result = await server.admin.query(`mutation {
      first: setRoles(login: "twice", roles: [VIEWER]) { roles }
      second: setRoles(login: "twice", roles: [OPERATOR]) { roles }
    }`);
    expect(result).toEqual({ first: { roles: ['VIEWER'] }, second: { roles: ['OPERATOR'] } });
  });

  test('nested lists cost the same number of statements for 5 rows as for 100', async () => {
    await server.addUser('joiner');
    for (let index = 0; index < 100; index++) {
      await server.admin.query(
        `mutation { createOrganization(input: { login: "team${index}", members: ["joiner"] }) { login } }`,
      );
    }
    const count = async (first: number) => {
      const query = `{ accounts(search: "team", first: ${first}) { items { ... on Organization { members { totalCount items { login } } } } } }`;
      const statements = await server.statementsOf(async () => {
        const { accounts } = await server.anonymous.query(query);
        expect(accounts.items).toEqual(
          Array(first).fill({ members: { totalCount: 1, items: [{ login: 'joiner' }] } }),
        );
      });
      return statements.length;
    };
    expect([await count(5), await count(100)]).toEqual([2, 2]);
  });
});
