import { type PublicError, limitExceeded, outage, systemCode, unavailable } from '../errors.js';

const DUPLICATE = new Set(['ER_DUP_ENTRY', 'SQLITE_CONSTRAINT_UNIQUE', 'SQLITE_CONSTRAINT_PRIMARYKEY']);

// Galera reports a lost certification as a deadlock, and a node that is not ready as an unknown command.
// MySQL's group replication reports the former as a rollback during the commit.
const CONTENTION =
  /^(ER_LOCK_DEADLOCK|ER_LOCK_WAIT_TIMEOUT|ER_CHECKREAD|ER_TRANSACTION_ROLLBACK_DURING_COMMIT|ER_UNKNOWN_COM_ERROR|SQLITE_BUSY.*)$/;

const DISK_FULL =
  /^(ENOSPC|EDQUOT|EFBIG|SQLITE_FULL|SQLITE_IOERR_(WRITE|SHMSIZE)|ER_DISK_FULL.*|ER_RECORD_FILE_FULL)$/;

const UNREACHABLE =
  /^(ECONN(REFUSED|RESET)|ETIMEDOUT|EPIPE|ENOTFOUND|EAI_AGAIN|E(HOST|NET)UNREACH|PROTOCOL_.*|ER_SERVER_SHUTDOWN|ER_CLIENT_INTERACTION_TIMEOUT)$/;

const NO_CONNECTION_LEFT = /^(ER_CON_COUNT_ERROR|ER_TOO_MANY_USER_CONNECTIONS|ER_USER_LIMIT_REACHED)$/;

const READ_ONLY =
  /^(ER_OPTION_PREVENTS_STATEMENT|ER_READ_ONLY_MODE|ER_CANT_EXECUTE_IN_READ_ONLY_TRANSACTION|SQLITE_READONLY.*)$/;

// The server's own end to a long statement. mysql2 has no name for MariaDB's.
const STATEMENT_TIMEOUTS: readonly unknown[] = [1969, 3024];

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

/** As a primary is once a failover has demoted it. */
export function isReadOnly(error: unknown): boolean {
  return READ_ONLY.test(systemCode(error) ?? '');
}

export function statementTooLarge(): PublicError {
  return limitExceeded('This is too large for the database to store. Its max_allowed_packet sets the limit.');
}

/** Words for a fault of the storage rather than of our code, with no address or SQL in them. */
export function explainStorageFailure(error: unknown): PublicError | null {
  const code = systemCode(error) ?? '';
  if (isDiskFull(error)) return unavailable('The server has run out of disk space.', { reason: 'DISK_FULL' });
  if (
    code === 'DATABASE_SILENT' ||
    (error instanceof Error && STATEMENT_TIMEOUTS.includes(Reflect.get(error, 'errno')))
  )
    return outage('The database did not answer in time.');
  if (code === 'DATABASE_BUSY' || CONTENTION.test(code) || NO_CONNECTION_LEFT.test(code))
    return outage('The database is too busy. Try again.');
  if (isReadOnly(error)) return outage('The database is read-only at the moment.');
  if (code.startsWith('ER_BINLOG_')) return outage("The database's binary log refuses this write.");
  if (code === 'ER_NET_PACKET_TOO_LARGE') return statementTooLarge();
  // mysql2 marks a lost connection as fatal, often with no code.
  const fatal = error instanceof Error && 'fatal' in error && error.fatal === true;
  return fatal || UNREACHABLE.test(code) ? outage('The database cannot be reached.') : null;
}
