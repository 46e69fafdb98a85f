import { v7 } from 'uuid';

/** A new row id. Ids sort by creation time and never depend on a database's counter. */
export function newId(): string {
  return v7();
}
