// What resolvers pass around for the GraphQL type of the same name.
import type { CertificateRow } from './entities.js';
import type { AuthorityKeys } from './service/keyring.js';

export type Certificate = CertificateRow;
export type CertificateAuthority = AuthorityKeys;

export interface Node {
  certname: string;
}
