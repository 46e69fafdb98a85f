// What resolvers pass around for the GraphQL type of the same name.
import type { DownloadDay } from '../../platform/days.js';
import type { EntryRow, ResourceRow } from './entities.js';
import type { Service, ServiceSettings } from './formats/bundle.js';
import type { Revision } from './rules/resolution.js';
import type { Receipt } from './service/ledger.js';

export type CharmStoreEntry = EntryRow;
export type Charm = EntryRow;
export type Bundle = EntryRow;
export type CharmStoreRevision = Revision;
export type CharmRevision = Revision;
export type BundleRevision = Revision;
export type BundleService = Service & ServiceSettings;
export type CharmResource = ResourceRow;
export type CharmStoreReceipt = Receipt;
export type CharmDayCount = DownloadDay;
export type CharmStore = object;

export interface Account {
  login: string;
}

export interface Article {
  number: number;
  charmSlugs: string[];
}

export interface Node {
  certname: string;
  charmIds: string[];
}
