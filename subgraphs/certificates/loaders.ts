import { type Loader, rowLoader } from '../../platform/database/loaders.js';
import type { BaseContext } from '../../platform/graph/subgraph.js';
import { CertificatePemRow, CertificateRow } from './entities.js';

export interface Loaders {
  certificateById: Loader<string, CertificateRow | null>;
  certificateByName: Loader<string, CertificateRow | null>;
  pemById: Loader<string, CertificatePemRow | null>;
}

export function createLoaders({ database }: BaseContext): Loaders {
  return {
    certificateById: rowLoader(database, CertificateRow, 'id'),
    certificateByName: rowLoader(database, CertificateRow, 'certname'),
    pemById: rowLoader(database, CertificatePemRow, 'id'),
  };
}
