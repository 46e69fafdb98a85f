import { type PublicError, systemCode, unavailable } from '../errors.js';

const DUPLICATE = new Set(['ER_DUP_ENTRY', 'SQLITE_CONSTRAINT_UNIQUE', 'SQLITE_CONSTRAINT_PRIMARYKEY']);

// Galera reports a lost certification as a deadlock, and a node that is not ready as an unknown command.
const CONTENTION =
  /^(ER_LOCK_DEADLOCK|ER_LOCK_WAIT_TIMEOUT|ER_CHECKREAD|ER_UNKNOWN_COM_ERROR|SQLITE_BUSY.*)$/;

const DISK_FULL =
  /^(ENOSPC|EDQUOT|EFBIG|SQLITE_FULL|SQLITE_IOERR_(WRITE|SHMSIZE)|ER_DISK_FULL.*|ER_RECORD_FILE_FULL)$/;

const UNREACHABLE =
  /^(ECONNREFUSED|ECONNRESET|ETIMEDOUT|EPIPE|ENOTFOUND|EHOSTUNREACH|PROTOCOL_.*|ER_SERVER_SHUTDOWN|ER_CON_COUNT_ERROR)$/;

export function isDuplicateKey(error: unknown): boolean {
  return DUPLICATE.has(systemCode(error) ?? '');
}

export function isDiskFull(error: unknown): boolean {
  return DISK_FULL.test(systemCode(error) ?? '');
}

/** Whether the transaction lost to another one and was not applied. */
export function isContention(error: unknown): boolean {
  return CONTENTION.test(systemCode(error) ?? '');
}

/** Words for a fault of the storage rather than of our code, with no address or SQL in them. */
export function explainStorageFailure(error: unknown): PublicError | null {
  const code = systemCode(error) ?? '';
  if (isDiskFull(error)) return unavailable('The server has run out of disk space.', { reason: 'DISK_FULL' });
  if (CONTENTION.test(code)) return unavailable('The database is too busy. Try again.');
  // mysql2 marks a lost connection as fatal, often with no code.
  const fatal = error instanceof Error && 'fatal' in error && error.fatal === true;
  return fatal || UNREACHABLE.test(code) ? unavailable('The database cannot be reached.') : null;
}
