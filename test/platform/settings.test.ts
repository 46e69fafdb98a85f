import { expect, test } from 'vitest';
import { parseMysqlUrl } from '../../platform/database/mysql-url.js';
import { Settings } from '../../platform/settings.js';

test('a database URL is decoded, and its place holds no credentials', () => {
  expect(parseMysqlUrl('mysql://fleet:p%40ss@db.test/fleet?ssl=true')).toMatchObject({
    place: 'db.test/fleet',
    port: 3306,
    password: 'p@ss',
    tls: true,
  });
});

test.each([
  ['mysql://fleet:100%@db/fleet', 'percent-encoded'],
  ['mysql://fleet:a#b@db/fleet', 'percent-encoded'],
  ['mysql://db/fleet?ssl=0', 'only the parameters'],
  ['mysql://10.0.0.1/fleet?ssl=true', 'needs a host name'],
])('the database URL %s is refused', (url, cause) => {
  expect(() => parseMysqlUrl(url)).toThrow(cause);
});

test('a secret loses a line end from its file, and keeps its spaces', () => {
  expect(new Settings({}, { FLEETGRAPH_ADMIN_PASSWORD: ' a b \r' }).secret('adminPassword')).toBe(' a b ');
});
