import { Column, Entity, Index, PrimaryColumn } from 'typeorm';
import { anyJson } from '../../../platform/database/entity.js';
import { tableOf } from '../../../platform/database/table.js';
import type { DescribedModule } from '../code/code-folder.js';

@Entity('deploys')
@Index('deploys_number', ['environmentName', 'number'], { unique: true })
@Index('deploys_time', ['deployedAt', 'id'])
export class DeployRow {
  @PrimaryColumn('varchar', { length: 36 }) id!: string;
  @Column('varchar', { length: 255 }) environmentName!: string;
  /** Counts the environment's deploys. */
  @Column('bigint') number!: number;
  @Column('bigint') deployedAt!: number;
  @Column('varchar', { length: 64 }) codeId!: string;
  @Column('varchar', { length: 64, nullable: true }) previousCodeId!: string | null;
  @Column('text', { nullable: true }) configurationVersion!: string | null;
  @Column('varchar', { length: 300, nullable: true }) actor!: string | null;
}

export const deploys = tableOf(DeployRow);

@Entity('deploy_modules')
export class ModuleChangeRow {
  @PrimaryColumn('varchar', { length: 36 }) deployId!: string;
  @PrimaryColumn('varchar', { length: 255 }) name!: string;
  /** The slugs in lower case, and empty where there is none. */
  @Column('varchar', { length: 255 }) keyBefore!: string;
  @Column('varchar', { length: 255 }) keyAfter!: string;
  @Column('text', { transformer: anyJson }) before!: DescribedModule | null;
  @Column('text', { transformer: anyJson }) after!: DescribedModule | null;
}

export const moduleChanges = tableOf(ModuleChangeRow);

/** What an environment's latest deploy left. Replicas lock it, so that only one records the next. */
@Entity('deployed_code')
export class DeployedCodeRow {
  @PrimaryColumn('varchar', { length: 255 }) environmentName!: string;
  @Column('bigint') number!: number;
  @Column('varchar', { length: 64 }) codeId!: string;
  @Column('simple-json') modules!: DescribedModule[];
}

export const deployedCode = tableOf(DeployedCodeRow);

export const historyEntities = [DeployRow, ModuleChangeRow, DeployedCodeRow];
