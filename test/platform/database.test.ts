import {
  And,
  Column,
  Entity,
  In,
  Index,
  IsNull,
  LessThan,
  MoreThanOrEqual,
  Not,
  PrimaryColumn,
} from 'typeorm';
import fc from 'fast-check';
import { beforeAll, describe, expect, test } from 'vitest';
import type { Database } from '../../platform/database/database.js';
import { HotReads } from '../../platform/database/hot-reads.js';
import { columnLoader, groupLoader, rowLoader } from '../../platform/database/loaders.js';
import { Pager } from '../../platform/database/pager.js';
import { findRow, insertRow, updateRow } from '../../platform/database/plain-rows.js';
import { contains, sql } from '../../platform/database/sql.js';
import { tableOf } from '../../platform/database/table.js';
import { newId } from '../../platform/ids.js';
import { Visit } from '../../platform/visits.js';
import { databaseWith } from './database.js';

@Entity('notes')
@Index('notes_title', ['shelf', 'title'], { unique: true })
class NoteRow {
  @PrimaryColumn('varchar', { length: 36 }) id;
  @Column('varchar', { length: 40 }) shelf;
  @Column('varchar', { length: 40 }) title;
  @Column('bigint') writtenAt;
  @Column('boolean') pinned;
  @Column('simple-json', { nullable: true }) extra;
  @Column('blob', { nullable: true }) body;
}

const notes = tableOf(NoteRow);

let database: Database;
beforeAll(async () => {
  const opened = await databaseWith(NoteRow);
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
const insert = (rows) =>
  database.transaction((transaction) => transaction.getRepository(NoteRow).insert(rows));
const titles = async (where) =>
  (await database.select(notes, sql`FROM ${notes} WHERE ${where} ORDER BY title`)).map((row) => row.title);

describe('values', () => {
  test('come back as they went in', async () => {
    const row = note('values', "a\0'\\ ? :id é 🙂", {
      writtenAt: 4102444800123,
      pinned: true,
      extra: { a: [1.5, null] },
      body: Buffer.from([0, 255]),
    });
    await insert(row);
    expect(await database.getRepository(NoteRow).findOneBy({ title: row.title })).toEqual(row);
    expect(await rowLoader(database, NoteRow, 'title', { hot: true })(row.title)).toEqual(row);
  });

  test('are stored, read and refused as plain rows exactly as by the repository', async () => {
    const row = note('plain', "a\0'\\ ? :id é 🙂", { pinned: true, body: Buffer.from([0, 255]) });
    const { id } = row;
    const update = (changes) =>
      database.transaction((transaction) => updateRow(transaction, NoteRow, { id }, changes));
    const bothWays = async () => [
      await database.getRepository(NoteRow).findOneBy({ id }),
      await database.transaction((transaction) => findRow(transaction, NoteRow, { id }, { lock: true })),
    ];
    expect(await bothWays()).toEqual([null, null]);
    await database.transaction((transaction) => insertRow(transaction, NoteRow, row));
    expect(await bothWays()).toEqual([row, row]);
    expect(await titles(sql`shelf = 'plain' AND extra IS NULL`)).toEqual([row.title]);
    const changes = { pinned: false, extra: { a: [1.5, null] }, body: null };
    await update({ ...changes, title: undefined });
    await update({});
    await expect(update({ title: 'x'.repeat(41) })).rejects.toThrow('longer than 40 characters');
    expect(await bothWays()).toEqual(Array(2).fill({ ...row, ...changes }));
  });

  test('differ by case, accent and trailing space, in keys, loaders and order', async () => {
    const spellings = ['Alice', 'alice', 'alice ', 'alicé'];
    await insert(spellings.map((title) => note('case', title)));
    expect(await titles(sql`shelf = 'case'`)).toEqual(spellings);
    const load = rowLoader(database, NoteRow, 'title');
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

  test('are measured in characters, not in halves of an emoji', async () => {
    await insert(note('emoji', '🙂'.repeat(40)));
    expect(await titles(sql`shelf = 'emoji'`)).toEqual(['🙂'.repeat(40)]);
    await expect(insert(note('emoji', '🙂'.repeat(41)))).rejects.toThrow('longer than 40 characters');
  });

  test('are read by a hot loader exactly as by the repository', async () => {
    await insert(
      [1, 2, 3, 4].map((writtenAt) =>
        note('hot', `n${writtenAt}`, {
          writtenAt,
          pinned: writtenAt > 2,
          extra: writtenAt % 2 ? [writtenAt] : null,
        }),
      ),
    );
    const order = { writtenAt: 'DESC' } as const;
    for (const rule of [
      {},
      { pinned: true },
      { extra: IsNull() },
      { extra: Not(IsNull()) },
      { title: Not(In(['n1'])) },
      { title: Not('n2') },
      { writtenAt: And(MoreThanOrEqual(2), LessThan(4)) },
    ]) {
      const expected = await database
        .getRepository(NoteRow)
        .find({ where: { shelf: 'hot', ...rule }, order });
      expect(expected).not.toEqual([]);
      const read = {
        reader: database,
        entity: NoteRow,
        name: 'shelf',
        where: [rule, { id: In([]) }],
        order,
      } as const;
      expect(await HotReads.find(read, ['hot'])).toEqual(expected);
    }
  });

  test('go to their own askers, as their own objects, when requests ask at the same moment', async () => {
    await insert([
      note('a', 'first', { extra: [1] }),
      note('b', 'second'),
      note('b', 'third', { pinned: true }),
    ]);
    const ask = (shelf: string, where = {}) =>
      groupLoader(database.during(new Visit(), { own: true }), NoteRow, 'shelf', {
        hot: true,
        where,
        order: { title: 'ASC' },
      })(shelf);
    let statements = 0;
    const stopCounting = database.onStatement(() => statements++);
    const found = await Promise.all([ask('a'), ask('a'), ask('b'), ask('none'), ask('b', { pinned: true })]);
    stopCounting();
    expect(found.map((rows) => rows.map(({ title }) => title))).toEqual([
      ['first'],
      ['first'],
      ['second', 'third'],
      [],
      ['third'],
    ]);
    expect(found[1][0].extra).toEqual([1]);
    expect(found[1][0].extra).not.toBe(found[0][0].extra);
    expect(statements).toBe(database.dialect === 'mysql' ? 2 : 5);
  });

  test('are read only in the columns that a batch asks for', async () => {
    await insert(note('columns', 'two words', { extra: [1] }));
    const load = columnLoader(database, NoteRow, 'title');
    const statements: string[] = [];
    const stop = database.onStatement((text) => statements.push(text));
    const values = await Promise.all([
      load('two words', 'extra'),
      load('two words', 'pinned'),
      load('none', 'extra'),
    ]).finally(stop);
    expect(values).toEqual([[1], false, undefined]);
    expect(statements).toEqual([expect.not.stringContaining('body')]);
  });

  test('that together pass the size of one statement are stored', async () => {
    const body = Buffer.alloc(1_000_000, 7);
    await insert(Array.from({ length: 9 }, (_, index) => note('large', `n${index}`, { body })));
    expect(await titles(sql`shelf = 'large'`)).toHaveLength(9);
  });

  test('that are missing never match a row', async () => {
    await insert(note('missing', 'kept'));
    expect(() => sql`id = ${undefined as any}`).toThrow('undefined');
    const remove = (where) =>
      database.transaction((transaction) => transaction.getRepository(NoteRow).delete(where));
    for (const where of [{ id: undefined }, { id: null }, {}, []])
      await expect(remove(where)).rejects.toThrow(/undefined|null|empty/i);
    for (const id of ['', In([])]) expect(await remove({ id })).toMatchObject({ affected: 0 });
    expect(await titles(sql`shelf = 'missing'`)).toEqual(['kept']);
  });
});

describe('transactions', () => {
  test('do not mix, and a reader never sees one that fails', async () => {
    const seen = new Set();
    const writes = Array.from({ length: 20 }, (_, index) =>
      database.transaction(async (transaction) => {
        await transaction.getRepository(NoteRow).insert(note('overlap', `n${index}`));
        if (index !== 7) return;
        for (const title of await titles(sql`shelf = 'overlap'`)) seen.add(title);
        throw new Error('refused');
      }),
    );
    const outcomes = await Promise.allSettled(writes);
    expect(outcomes.filter(({ status }) => status === 'rejected')).toHaveLength(1);
    expect(seen).not.toContain('n7');
    expect(await database.countRows(notes, sql`shelf = 'overlap'`)).toBe(19);
  });

  test('that lose a race for a key run again and see the winner', async () => {
    const claim = () =>
      database.transaction(async (transaction) => {
        if (await transaction.getRepository(NoteRow).existsBy({ shelf: 'race' })) return 'found';
        await transaction.getRepository(NoteRow).insert(note('race', 'only'));
        return 'made';
      });
    expect((await Promise.all([claim(), claim(), claim()])).toSorted()).toEqual(['found', 'found', 'made']);
  });

  test('that deadlock are retried whole', async () => {
    await insert([note('locks', 'a'), note('locks', 'b')]);
    const bump = (order: string[]) =>
      database.transaction(async (transaction) => {
        for (const title of order) {
          await transaction.getRepository(NoteRow).increment({ shelf: 'locks', title }, 'writtenAt', 1);
          await new Promise((resolve) => setTimeout(resolve, 20));
        }
      });
    await Promise.all([bump(['a', 'b']), bump(['b', 'a'])]);
    expect(
      (await database.getRepository(NoteRow).findBy({ shelf: 'locks' })).map((row) => row.writtenAt),
    ).toEqual([3, 3]);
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

  test('gives each request its own page, in order, when several ask at the same moment', async () => {
    const times = [3, 1, 4, 1, 5];
    await insert(
      ['left', 'right'].flatMap((shelf) =>
        times.map((writtenAt, index) => note(shelf, `${shelf}${index}`, { writtenAt, extra: [index] })),
      ),
    );
    await insert(note('short', 'only'));
    const ask = async (shelf: string, first = 4) => {
      const pager = new Pager(database.during(new Visit(), { own: true }));
      const page = pager.childrenOf(notes.shelf, shelf, { table: notes, order }, { first });
      const [{ items, hasNextPage }, total] = await Promise.all([page.slice(), page.totalCount()]);
      return [items.map(({ title, extra }) => `${title} ${extra}`).join(), hasNextPage, total];
    };
    const statements: string[] = [];
    const stop = database.onStatement((text) => statements.push(text));
    const found = await Promise.all([
      ...['left', 'right', 'left', 'short', 'none'].map((shelf) => ask(shelf)),
      ask('right', 1),
    ]).finally(stop);
    expect(found).toEqual([
      ['left4 4,left2 2,left0 0,left1 1', true, 5],
      ['right4 4,right2 2,right0 0,right1 1', true, 5],
      ['left4 4,left2 2,left0 0,left1 1', true, 5],
      ['only null', false, 1],
      ['', false, 0],
      ['right4 4', true, 5],
    ]);
    const counts = statements.filter((text) => text.includes('COUNT'));
    expect(counts).toHaveLength(4);
    expect(statements.length - counts.length).toBe(database.dialect === 'mysql' ? 2 : 6);
  });

  test('refuses a cursor from another order or another list', async () => {
    await insert([note('cursors', 'a'), note('cursors', 'b')]);
    const pager = new Pager(database);
    const { endCursor: after } = await pager.list({ table: notes, order }, { first: 1 }).slice();
    const reversed = [order[0], [sql`title`, 'DESC']] as const;
    expect(() => pager.list({ table: notes, order }, { after })).not.toThrow();
    expect(() => pager.list({ table: notes, order: reversed }, { after })).toThrow('in this same order');
    expect(() => pager.list({ table: tableOf(NoteRow, 'other'), order }, { after })).toThrow(
      'this same list',
    );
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
