import { describe, expect, test } from 'vitest';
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
    expect([await count(5), await count(100)]).toEqual([3, 3]);
  });
});
