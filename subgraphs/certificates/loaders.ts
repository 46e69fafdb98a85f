import { type Loader, rowLoader } from '../../platform/database/loaders.js';
import type { BaseContext } from '../../platform/graph/subgraph.js';
import { type CertificatePemRow, type CertificateRow, certificatePems, certificates } from './entities.js';

export interface Loaders {
  certificateById: Loader<string, CertificateRow | null>;
  certificateByName: Loader<string, CertificateRow | null>;
  pemById: Loader<string, CertificatePemRow | null>;
}

export function createLoaders({ database }: BaseContext): Loaders {
  return {
    certificateById: rowLoader(database, certificates, 'id'),
    certificateByName: rowLoader(database, certificates, 'certname'),
    pemById: rowLoader(database, certificatePems, 'id'),
  };
}
