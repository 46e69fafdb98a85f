import { DAY_MS } from '../../../platform/units.js';
import { MAX_CERTNAME_LENGTH } from './certnames.js';

const ENTRY = /^0x0*([\da-f]{1,13})\s+\S+\s+(\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d)(\S*)\s+(?:.*[/,])?CN=([^/,]+)/i;

export interface InventoryEntry {
  serialNumber: number;
  certname: string;
  notAfter: number;
  line: string;
}

function readEntry(line: string): InventoryEntry | null {
  const [, serial = '', end, zone = '', certname] = ENTRY.exec(line) ?? [];
  // A zone's short name is ambiguous, and taking an end for later than it is does no harm.
  const notAfter = Date.parse(`${end}Z`) + (['UTC', 'GMT', 'Z'].includes(zone) ? 0 : DAY_MS);
  if (!certname || certname.length > MAX_CERTNAME_LENGTH || Number.isNaN(notAfter)) return null;
  return { serialNumber: Number.parseInt(serial, 16), certname, notAfter, line };
}

/** Puppet's inventory.txt, which has a line for each certificate ever signed. `unreadable` holds line numbers. */
export function parseInventory(text: string): { live: InventoryEntry[]; unreadable: number[] } {
  const live: InventoryEntry[] = [];
  const unreadable: number[] = [];
  const now = Date.now();
  for (const [index, raw] of text.split(/\r\n?|\n/).entries()) {
    const line = raw.trim();
    if (line === '' || line.startsWith('#')) continue;
    const entry = readEntry(line);
    if (!entry) unreadable.push(index + 1);
    else if (entry.notAfter > now) live.push(entry);
  }
  return { live, unreadable };
}
