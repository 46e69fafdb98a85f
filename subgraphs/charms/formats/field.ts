import type { Faults } from './faults.js';
import {
  type Overlay,
  Plain,
  type Scalar,
  type YamlNode,
  mappingOf,
  parseYaml,
  resolvePlain,
} from './yaml.js';

/** A place in a YAML file. Reading it as the wrong type reports a fault and gives an empty value. */
export class Field {
  constructor(
    private readonly node: YamlNode | undefined,
    private readonly path: string,
    private readonly faults: Faults,
  ) {}

  /** The top of a file that must hold a mapping, or null after reporting why it does not. */
  static ofFile(bytes: Buffer, faults: Faults, overlay?: Overlay): Field | null {
    const node = parseYaml(bytes, faults, overlay);
    if (node === undefined) return null;
    const root = new Field(node, '', faults);
    if (root.isBlank || root.isMapping) return root;
    root.fault('must be a mapping of keys to values');
    return null;
  }

  /** Whether the key is missing. A blank field may still be written, as in `tags:`. */
  get isAbsent(): boolean {
    return this.node === undefined;
  }

  get isBlank(): boolean {
    return this.scalar === null;
  }

  get isMapping(): boolean {
    return this.mapping !== null;
  }

  /** Undefined for a list or mapping. */
  get scalar(): Scalar | undefined {
    if (this.node instanceof Plain) return resolvePlain(this.node.toString());
    if (this.node == null) return null;
    return typeof this.node === 'string' ? this.node : undefined;
  }

  fault(message: string): void {
    this.faults.add(`${this.path} ${message}`.trimStart());
  }

  warn(message: string): void {
    this.faults.warn(`${this.path} ${message}`.trimStart());
  }

  /** The same place, where a fault is only a warning. */
  lenient(): Field {
    return new Field(this.node, this.path, this.faults.asWarnings());
  }

  warnOfOtherKeys(known: readonly string[]): void {
    for (const key of Object.keys(this.mapping ?? {}))
      if (!known.includes(key))
        this.get(key).warn('is not a key that Juju reads; it stays in the file, and has no effect');
  }

  get(key: string): Field {
    const { mapping } = this;
    const child = mapping && Object.hasOwn(mapping, key) ? mapping[key] : undefined;
    return new Field(child, this.path ? `${this.path}.${key}` : key, this.faults);
  }

  entries(): [string, Field][] {
    if (!this.isBlank && !this.isMapping) this.fault('must be a mapping');
    return Object.keys(this.mapping ?? {}).map((key) => [key, this.get(key)]);
  }

  /** A lone scalar is a list of one. */
  items(): Field[] {
    if (Array.isArray(this.node))
      return this.node.map((item, index) => new Field(item, `${this.path}[${index}]`, this.faults));
    if (this.isMapping) this.fault('must be a list');
    return this.isBlank || this.isMapping ? [] : [this];
  }

  /** As it was spelled; null if blank. */
  text(): string | null {
    if (this.isBlank) return null;
    if (this.node instanceof Plain || typeof this.node === 'string') return this.node.toString();
    this.fault('must be text');
    return null;
  }

  texts(): string[] {
    return this.items().flatMap((item) => item.text() || []);
  }

  textsByKey(): Record<string, string> {
    return Object.fromEntries(this.entries().map(([key, value]) => [key, value.text() ?? '']));
  }

  boolean(): boolean {
    const value = typeof this.node === 'string' ? resolvePlain(this.node) : this.scalar;
    if (value !== null && typeof value !== 'boolean') this.fault('must be true or false');
    return value === true;
  }

  /** A whole number from 0 to `max`, quoted or not; null if blank. */
  count(max: number): number | null {
    const value = typeof this.node === 'string' ? resolvePlain(this.node) : this.scalar;
    if (typeof value === 'bigint' && value >= 0 && value <= max) return Number(value);
    if (value !== null) this.fault(`must be a whole number from 0 to ${max}`);
    return null;
  }

  json(): unknown {
    if (Array.isArray(this.node)) return this.items().map((item) => item.json());
    if (this.isMapping) return Object.fromEntries(this.entries().map(([key, field]) => [key, field.json()]));
    return typeof this.scalar === 'bigint' ? Number(this.scalar) : this.scalar;
  }

  private get mapping(): Record<string, YamlNode> | null {
    return mappingOf(this.node);
  }
}
