import { IsNull, Not } from 'typeorm';
import { type Loader, groupLoader, rowLoader } from '../../platform/database/loaders.js';
import type { BaseContext } from '../../platform/graph/subgraph.js';
import { CertificatePemRow, CertificateRow, EarlierSerialRow } from './entities.js';

export interface Loaders {
  certificateById: Loader<string, CertificateRow | null>;
  certificateByName: Loader<string, CertificateRow | null>;
  pemById: Loader<string, CertificatePemRow | null>;
  renewalsByName: Loader<string, EarlierSerialRow[]>;
}

export function createLoaders({ database }: BaseContext): Loaders {
  return {
    certificateById: rowLoader(database, CertificateRow, 'id'),
    certificateByName: rowLoader(database, CertificateRow, 'certname', { hot: true }),
    pemById: rowLoader(database, CertificatePemRow, 'id'),
    renewalsByName: groupLoader(database, EarlierSerialRow, 'certname', {
      where: { renewedAt: Not(IsNull()) },
      order: { serialNumber: 'DESC' },
    }),
  };
}
