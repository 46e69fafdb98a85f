import fc from 'fast-check';
import { beforeAll, describe, expect, test } from 'vitest';
import { column, nullable } from '../../platform/database/columns.js';
import type { Database } from '../../platform/database/database.js';
import { rowLoader } from '../../platform/database/loaders.js';
import { Pager } from '../../platform/database/pager.js';
import { contains, isIn, sql } from '../../platform/database/sql.js';
import { Table } from '../../platform/database/table.js';
import { newId } from '../../platform/ids.js';
import { databaseWith } from './database.js';

const notes = new Table<any>('notes', {
  columns: {
    id: column.id,
    shelf: column.string(40),
    title: column.string(40),
    writtenAt: column.time,
    pinned: column.boolean,
    extra: nullable(column.json),
    body: nullable(column.bytes),
  },
  primaryKey: ['id'],
  unique: { title: ['shelf', 'title'] },
});

let database: Database;
beforeAll(async () => {
  const opened = await databaseWith(notes);
  database = opened.database;
  return opened.remove;
});

const note = (shelf: string, title: string, rest = {}) => ({
  id: newId(),
  shelf,
  title,
  writtenAt: 1,
  pinned: false,
  extra: null,
  body: null,
  ...rest,
});
const insert = (rows) => database.transaction((transaction) => transaction.insert(notes, rows));
const titles = async (where) =>
  (await database.find(notes, sql`${where} ORDER BY title`)).map((row) => row.title);

describe('values', () => {
  test('come back as they went in', async () => {
    const row = note('values', "a\0'\\ ? :id é 🙂", {
      writtenAt: 4102444800123,
      pinned: true,
      extra: { a: [1.5, null] },
      body: Buffer.from([0, 255]),
    });
    await insert(row);
    expect(await database.findOne(notes, sql`title = ${row.title}`)).toEqual(row);
  });

  test('differ by case, accent and trailing space, in keys, loaders and order', async () => {
    const spellings = ['Alice', 'alice', 'alice ', 'alicé'];
    await insert(spellings.map((title) => note('case', title)));
    expect(await titles(sql`shelf = 'case'`)).toEqual(spellings);
    const load = rowLoader(database, notes, 'title');
    const rows = await Promise.all([...spellings, 'ALICE'].map(load));
    expect(rows.map((row) => row?.title)).toEqual([...spellings, undefined]);
  });

  test('are searched as text, not as patterns', async () => {
    await insert(['50%', '50x', 'a_b', 'axb', 'A_B', 'c!d', 'e\\f'].map((title) => note('like', title)));
    const search = (text) => titles(sql`shelf = 'like' AND ${contains(sql`title`, text)}`);
    expect(await Promise.all(['0%', 'a_', '!', '\\'].map(search))).toEqual([
      ['50%'],
      ['a_b'],
      ['c!d'],
      ['e\\f'],
    ]);
  });

  test('are refused when too long, on either engine', async () => {
    await expect(insert(note('long', 'x'.repeat(41)))).rejects.toThrow(
      'The title is longer than 40 characters.',
    );
  });

  test('that together pass the size of one statement are stored', async () => {
    const body = Buffer.alloc(1_000_000, 7);
    await insert(Array.from({ length: 9 }, (_, index) => note('large', `n${index}`, { body })));
    expect(await titles(sql`shelf = 'large'`)).toHaveLength(9);
  });

  test('that are missing never match a row', async () => {
    await insert(note('missing', 'kept'));
    expect(() => sql`id = ${undefined as any}`).toThrow('undefined');
    for (const where of [sql`id = ${null}`, sql`id = ${''}`, isIn(sql`id`, [])]) {
      expect(await database.transaction((transaction) => transaction.delete(notes, where))).toBe(0);
    }
    expect(await titles(sql`shelf = 'missing'`)).toEqual(['kept']);
  });
});

describe('transactions', () => {
  test('do not mix, and a reader never sees one that fails', async () => {
    const seen = new Set();
    const writes = Array.from({ length: 20 }, (_, index) =>
      database.transaction(async (transaction) => {
        await transaction.insert(notes, note('overlap', `n${index}`));
        if (index !== 7) return;
        for (const title of await titles(sql`shelf = 'overlap'`)) seen.add(title);
        throw new Error('refused');
      }),
    );
    const outcomes = await Promise.allSettled(writes);
    expect(outcomes.filter(({ status }) => status === 'rejected')).toHaveLength(1);
    expect(seen).not.toContain('n7');
    expect(await database.count(notes, sql`shelf = 'overlap'`)).toBe(19);
  });

  test('that lose a race for a key run again and see the winner', async () => {
    const claim = () =>
      database.transaction(async (transaction) => {
        if (await transaction.findOne(notes, sql`shelf = 'race'`)) return 'found';
        await transaction.insert(notes, note('race', 'only'));
        return 'made';
      });
    expect((await Promise.all([claim(), claim(), claim()])).toSorted()).toEqual(['found', 'found', 'made']);
  });

  test('that deadlock are retried whole', async () => {
    await insert([note('locks', 'a'), note('locks', 'b')]);
    const bump = (order: string[]) =>
      database.transaction(async (transaction) => {
        for (const title of order) {
          await transaction.execute(
            sql`UPDATE notes SET writtenAt = writtenAt + 1 WHERE shelf = 'locks' AND title = ${title}`,
          );
          await new Promise((resolve) => setTimeout(resolve, 20));
        }
      });
    await Promise.all([bump(['a', 'b']), bump(['b', 'a'])]);
    expect((await database.find(notes, sql`shelf = 'locks'`)).map((row) => row.writtenAt)).toEqual([3, 3]);
  });
});

describe('paging', () => {
  const order = [
    [sql`writtenAt`, 'DESC'],
    [sql`title`, 'ASC'],
  ] as const;

  test('has no gaps or repeats, alone or batched, however many rows tie', async () => {
    const times = fc.array(fc.integer({ min: 0, max: 3 }), { maxLength: 50 });
    const property = fc.asyncProperty(
      times,
      times,
      fc.integer({ min: 1, max: 7 }),
      async (mine, others, first) => {
        const [shelf, otherShelf] = [newId(), newId()];
        const rows = mine.map((writtenAt, index) => note(shelf, `n${index + 10}`, { writtenAt }));
        await insert([
          ...rows,
          ...others.map((writtenAt, index) => note(otherShelf, `n${index}`, { writtenAt })),
        ]);
        const seen: string[] = [];
        for (let after = null as string | null, more = true; more;) {
          const pager = new Pager(database);
          const page = (key) => pager.childrenOf(sql`shelf`, key, { table: notes, order }, { first, after });
          const [batched, , total] = await Promise.all([
            page(shelf).slice(),
            page(otherShelf).slice(),
            page(shelf).totalCount(),
          ]);
          const alone = await pager
            .list({ table: notes, where: [sql`shelf = ${shelf}`], order }, { first, after })
            .slice();
          expect(batched.items.map((row) => row.id)).toEqual(alone.items.map((row) => row.id));
          expect(total).toBe(rows.length);
          seen.push(...batched.items.map((row) => row.id));
          ({ endCursor: after, hasNextPage: more } = batched);
        }
        expect(seen).toEqual(rows.toSorted((a, b) => b.writtenAt - a.writtenAt).map((row) => row.id));
      },
    );
    await fc.assert(property, { seed: 11, numRuns: 25 });
  });

  test.each([
    { first: 1001 },
    { first: -1 },
    { offset: -1 },
    { after: 'nonsense' },
    { after: btoa('[{},1]') },
  ])('refuses %o', (page) => {
    expect(() => new Pager(database).list({ table: notes, order }, page)).toThrow(
      expect.objectContaining({ code: 'BAD_USER_INPUT' }),
    );
  });
});
