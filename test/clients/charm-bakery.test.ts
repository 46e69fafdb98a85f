import { hash } from 'node:crypto';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { charmZip, postArchive, setReaders } from '../support/charms.js';
import { needs, run, succeeds } from '../support/programs.js';
import { USER_PASSWORD, useServer } from '../support/server.js';

// Debian's own interpreter, which is the one that sees Debian's packages.
const PYTHON = '/usr/bin/python3';

const server = useServer();

test.for([
  ['/v4', 'alice'],
  ['/charmstore/v4', 'bob'],
])(
  'macaroonbakery logs in once under %s, then reads and writes a private charm',
  async ([prefix, login], context) => {
    needs(context, succeeds(PYTHON, '-c', 'import macaroonbakery'), 'python3-macaroonbakery');
    const owner = await server.addUser(login);
    const zip = await charmZip();
    const charm = `~${login}/trusty/private`;
    await postArchive(owner, charm, zip);
    await setReaders(owner, charm, [login]);

    const script = join(import.meta.dirname, 'charm-bakery.py');
    const { code, stdout, output } = await run(PYTHON, [
      script,
      server.url + prefix,
      login,
      USER_PASSWORD,
      charm,
    ]);
    expect(code, output).toBe(0);
    expect(JSON.parse(stdout)).toEqual({
      sha384: hash('sha384', zip),
      meta: { 'extra-info': { seen: true } },
      whoami: { User: login, Groups: [] },
      logins: 1,
    });
  },
);
