import { Column, Entity, Index, PrimaryColumn } from 'typeorm';
import { tableOf } from '../../platform/database/table.js';
import { CertificateEventRow } from './history/entities.js';
import type { PuppetExtension } from './rules/puppet-extensions.js';

/** The one row that says which CA is ours. Every write locks it, so counters never repeat. */
@Entity('certificate_authority')
export class AuthorityRow {
  @PrimaryColumn('bigint') id!: 1;
  /** The SHA-256 of its chain, in hex. */
  @Column('varchar', { length: 64 }) fingerprint!: string;
  @Column('bigint') nextSerial!: number;
  /** The number that the revocation list must have. A stored list with another is out of date. */
  @Column('bigint') listNumber!: number;
  /** How long a renewed certificate lasted on the imported site. Null if it had renewal off. */
  @Column('bigint', { nullable: true }) renewalSeconds!: number | null;
}

export const authority = tableOf(AuthorityRow);

/** The key of a CA that an import replaced stays here. */
@Entity('certificate_authority_keys')
export class AuthorityKeyRow {
  @PrimaryColumn('varchar', { length: 64 }) fingerprint!: string;
  @Column('text') chainPem!: string;
  @Column('blob') sealedKey!: Buffer;
}

@Entity('certificate_revocation_lists')
export class RevocationListRow {
  /** The place of its issuer in the CA's chain. Ours is 0. */
  @PrimaryColumn('bigint') depth!: number;
  @Column('bigint') listNumber!: number;
  @Column('bigint') updatedAt!: number;
  @Column('bigint', { nullable: true }) nextUpdate!: number | null;
  @Column('text') pem!: string;
}

export const revocationLists = tableOf(RevocationListRow);

/** Outlives the certificate's own row, which cleaning removes. */
@Entity('certificate_revocations')
export class RevocationRow {
  @PrimaryColumn('varchar', { length: 64 }) serial!: string;
  @Column('bigint') revokedAt!: number;
  @Column('bigint') reason!: number;
}

export const revocations = tableOf(RevocationRow);

@Entity('certificates')
@Index('certificates_id', ['id'], { unique: true })
@Index('certificates_serial', ['serialNumber'], { unique: true })
@Index('certificates_state', ['state', 'certname'])
@Index('certificates_expiry', ['notAfter', 'certname'])
@Index('certificates_stateExpiry', ['state', 'notAfter', 'certname'])
@Index('certificates_month', ['state', 'expiryMonth'])
export class CertificateRow {
  @PrimaryColumn('varchar', { length: 255 }) certname!: string;
  @Column('varchar', { length: 36 }) id!: string;
  @Column('varchar', { length: 10 }) state!: 'REQUESTED' | 'SIGNED' | 'REVOKED';
  @Column('varchar', { length: 40 }) sha1!: string;
  @Column('varchar', { length: 64 }) sha256!: string;
  @Column('varchar', { length: 128 }) sha512!: string;
  @Column('simple-json') altNames!: string[];
  @Column('simple-json') extensions!: PuppetExtension[];
  @Column('bigint', { nullable: true }) serialNumber!: number | null;
  @Column('bigint', { nullable: true }) notBefore!: number | null;
  @Column('bigint', { nullable: true }) notAfter!: number | null;
  /** Stored because the engines share no date function to group by. */
  @Column('varchar', { length: 7, nullable: true }) expiryMonth!: string | null;
  @Column('bigint', { nullable: true }) requestedAt!: number | null;
  @Column('bigint', { nullable: true }) signedAt!: number | null;
  @Column('varchar', { length: 300, nullable: true }) signer!: string | null;
  @Column('bigint', { nullable: true }) revokedAt!: number | null;
  @Column('varchar', { length: 300, nullable: true }) revoker!: string | null;
}

export const certificates = tableOf(CertificateRow);

@Entity('certificate_pems')
export class CertificatePemRow {
  /** That of the certificate's row. */
  @PrimaryColumn('varchar', { length: 36 }) id!: string;
  @Column('text') pem!: string;
}

export const certificatePems = tableOf(CertificatePemRow);

/** A certificate that works although its certname's row no longer shows it: renewed, forgotten, or in an imported inventory. */
@Entity('certificate_serials')
@Index('certificate_serials_certname', ['certname'])
export class EarlierSerialRow {
  @PrimaryColumn('bigint') serialNumber!: number;
  @Column('varchar', { length: 255 }) certname!: string;
  @Column('bigint') notAfter!: number;
  /** The row that took its place, with the same key. */
  @Column('varchar', { length: 36, nullable: true }) successorId!: string | null;
  @Column('bigint', { nullable: true }) renewedAt!: number | null;
}

export const entities = [
  AuthorityRow,
  AuthorityKeyRow,
  RevocationListRow,
  RevocationRow,
  CertificateRow,
  CertificatePemRow,
  EarlierSerialRow,
  CertificateEventRow,
];
