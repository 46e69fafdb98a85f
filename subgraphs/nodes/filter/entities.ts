import { Entity, Index, PrimaryColumn } from 'typeorm';
import { tableOf } from '../../../platform/database/table.js';

/** `Node.classes` again, one to a row, for filtering and counting. */
@Entity('node_class_names')
@Index('node_class_names_node', ['certname'])
export class ClassNameRow {
  @PrimaryColumn('varchar', { length: 255 }) name!: string;
  @PrimaryColumn('varchar', { length: 255 }) certname!: string;
}

export const classNames = tableOf(ClassNameRow);
