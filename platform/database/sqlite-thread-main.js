// @ts-check
// The body of SqliteThread. It is JavaScript because a worker thread is started without any TypeScript loader.
import { parentPort, workerData } from 'node:worker_threads';
import Sqlite from 'better-sqlite3';

/** @type {{ file: string, pragmas: string[] }} */
const { file, pragmas } = workerData;

/** @type {Sqlite.Database | undefined} */
let connection;

/** @returns {Sqlite.Database} */
function connect() {
  const opened = new Sqlite(file, { fileMustExist: true });
  for (const pragma of pragmas) opened.pragma(pragma);
  return opened;
}

/** @param {import('./sql.js').Sql[]} statements */
function commit(statements) {
  const open = (connection ??= connect());
  open
    .transaction(() => statements.forEach(({ text, values }) => open.prepare(text).run(values)))
    .immediate();
}

parentPort?.on('message', (/** @type {import('./sql.js').Sql[] | 'close'} */ message) => {
  if (message === 'close') {
    connection?.close();
    parentPort?.close();
    return;
  }
  try {
    commit(message);
    parentPort?.postMessage(null);
  } catch (error) {
    // An error that crosses threads whole loses its code.
    const { message: text, code } = /** @type {NodeJS.ErrnoException} */ (error);
    parentPort?.postMessage({ message: text, code });
  }
});
