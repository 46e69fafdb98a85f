import yaml from 'js-yaml';
import { decodeText, detectEncoding, encodingFault } from '../../../platform/text.js';
import { MIB } from '../../../platform/units.js';
import type { Faults } from './faults.js';

export const MAX_YAML_BYTES = MIB;
const MAX_DEPTH = 50;
const MAX_DOCUMENTS = 20;
const MAX_LIST_LENGTH = 2000;
// Both are counted with aliases expanded.
const MAX_VALUES = 100_000;
const MAX_CHARACTERS = 4 * MAX_YAML_BYTES;

const NO_CONTENT = /^(%|\s*(#|$))/;
const TRUE = /^(y|Y|yes|Yes|YES|on|On|ON|true|True|TRUE)$/;
const FALSE = /^(n|N|no|No|NO|off|Off|OFF|false|False|FALSE)$/;
const NULL = /^(|~|null|Null|NULL)$/;
const INTEGER = /^([-+]?)(0x[\da-fA-F]+|0b[01]+|0[0-7]*|[1-9]\d*)$/;
const FLOAT = /^[-+]?(\d+(\.\d*)?|\.\d+)([eE][-+]?\d+)?$/;

/** Integers are `bigint`, and floats `number`. */
export type Scalar = string | bigint | number | boolean | null;

/** A scalar by the rules of Juju's parser: YAML 1.1 booleans and integers, but no dates or base 60. */
export function resolvePlain(text: string): Scalar {
  if (NULL.test(text)) return null;
  if (TRUE.test(text) || FALSE.test(text)) return TRUE.test(text);
  if (text.length > 100 || !/^[-+.\d]/.test(text)) return text;
  const bare = text.replaceAll('_', '');
  const [, sign, digits] = INTEGER.exec(bare) ?? [];
  if (digits !== undefined) {
    const integer = BigInt(digits.replace(/^0(?=\d)/, '0o')) * (sign === '-' ? -1n : 1n);
    return BigInt.asIntN(64, integer) === integer ? integer : Number(integer);
  }
  return FLOAT.test(bare) && Number.isFinite(Number(bare)) ? Number(bare) : text;
}

/** An unquoted scalar. Its spelling is kept, since `1.50` and `on` are text wherever text is expected. */
export class Plain {
  readonly #text: string;

  constructor(text: string) {
    this.#text = text;
  }

  // With a tag of its own, js-yaml uses `toString` when the scalar is a key.
  get [Symbol.toStringTag](): string {
    return 'Plain';
  }

  toString(): string {
    return this.#text;
  }
}

export type YamlNode = Plain | string | null | YamlNode[] | { [key: string]: YamlNode };

export function mappingOf(node: YamlNode | undefined): Record<string, YamlNode> | null {
  return typeof node !== 'object' || node instanceof Plain || Array.isArray(node) ? null : node;
}

/** How a file's later documents change its first. */
export interface Overlay {
  appliesTo(first: YamlNode): boolean;
  apply(base: YamlNode, later: YamlNode): YamlNode;
}

const scalarType = (tag: string): yaml.Type =>
  new yaml.Type(tag, { kind: 'scalar', construct: (text: string | null) => new Plain(text ?? '') });

const SCHEMA = yaml.FAILSAFE_SCHEMA.extend({
  implicit: [
    new yaml.Type('tag:yaml.org,2002:merge', { kind: 'scalar', resolve: (text) => text === '<<' }),
    scalarType('!plain'),
  ],
  explicit: ['int', 'float', 'bool', 'null'].map((name) => scalarType(`tag:yaml.org,2002:${name}`)),
});

/** Juju reads UTF-8, and UTF-16 only after a byte-order mark. */
function warnOfEncoding(bytes: Buffer, faults: Faults): void {
  const encoding = detectEncoding(bytes);
  if (encoding === 'utf-8' || /^(fffe|feff)/.test(bytes.toString('hex', 0, 2))) return;
  faults.warn(`was read as ${encoding}, which Juju will refuse; save it as UTF-8`);
}

/** Text copied from a web page has no-break spaces, which look like the spaces that give YAML its structure. */
function findFalseSpace(text: string, offset: number): string | null {
  const index = text.split('\n').findIndex((line) => /^ *(- )?([\w-]+:|-)?\u00a0/.test(line));
  return index < 0
    ? null
    : `has a no-break space on line ${offset + index + 1}, which YAML does not take for a space`;
}

interface Document {
  /** How many lines come before it. */
  offset: number;
  text: string;
}

/** The first document, even if it is empty, and each later one that is not. */
function splitDocuments(text: string): Document[] {
  const lines = text.split('\n');
  const start = lines.findIndex((line) => !NO_CONTENT.test(line));
  const offsets = [
    0,
    ...lines.flatMap((line, index) => (index > start && /^(---|\.\.\.)(\s|$)/.test(line) ? index : [])),
  ];
  return offsets.flatMap((offset, index) => {
    const own = lines.slice(offset, offsets[index + 1]);
    if (index === 0) return { offset, text: own.join('\n') };
    own[0] = own[0]?.slice(3) ?? '';
    return own.every((line) => NO_CONTENT.test(line)) ? [] : { offset, text: own.join('\n') };
  });
}

/** The limit that a document passes, if any. An alias of its own parent shows as endless depth. */
function passedLimit(root: YamlNode): string | null {
  let values = 0;
  let characters = 0;
  const visit = (node: YamlNode, depth: number): string | null => {
    if (depth > MAX_DEPTH) return `is nested more than ${MAX_DEPTH} levels deep`;
    if (++values > MAX_VALUES) return `has more than ${MAX_VALUES} values once aliases are expanded`;
    if (node === null) return null;
    if (typeof node === 'string' || node instanceof Plain) {
      characters += node.toString().length;
      return characters > MAX_CHARACTERS
        ? `has more than ${MAX_CHARACTERS} characters once aliases are expanded`
        : null;
    }
    if (Array.isArray(node) && node.length > MAX_LIST_LENGTH)
      return `has a list of more than ${MAX_LIST_LENGTH} items`;
    for (const [key, child] of Object.entries(node)) {
      characters += key.length;
      const passed = visit(child, depth + 1);
      if (passed) return passed;
    }
    return null;
  };
  return visit(root, 1);
}

function parseDocument({ offset, text }: Document, faults: Faults): YamlNode | undefined {
  const falseSpace = findFalseSpace(text, offset);
  if (falseSpace) faults.warn(falseSpace);
  let root: YamlNode;
  try {
    // `json` lets the last of two equal keys win.
    root = (yaml.load(text, { schema: SCHEMA, json: true }) ?? null) as YamlNode;
  } catch (error) {
    if (!(error instanceof yaml.YAMLException)) throw error;
    faults.add(
      `is not valid YAML: ${error.reason}${error.mark ? ` at line ${offset + error.mark.line + 1}` : ''}`,
    );
    if (falseSpace) faults.add(falseSpace);
    return undefined;
  }
  return withinLimits(root, faults);
}

function withinLimits(root: YamlNode, faults: Faults): YamlNode | undefined {
  const passed = passedLimit(root);
  if (passed === null) return root;
  faults.add(passed);
  return undefined;
}

/** What a file holds, or undefined after reporting why it cannot be read. Only an overlay reads past the first document. */
export function parseYaml(bytes: Buffer, faults: Faults, overlay?: Overlay): YamlNode | undefined {
  const garbled = encodingFault(bytes);
  if (garbled) {
    faults.add(garbled);
    return undefined;
  }
  warnOfEncoding(bytes, faults);
  const [first, ...later] = splitDocuments(decodeText(bytes));
  let root = first && parseDocument(first, faults);
  if (root === undefined || !later[0]) return root;
  if (!overlay?.appliesTo(root)) {
    faults.warn(`has a second document after line ${later[0].offset + 1}, which is ignored`);
    return root;
  }
  if (later.length >= MAX_DOCUMENTS) faults.add(`has more than ${MAX_DOCUMENTS} documents`);
  for (const document of later.slice(0, MAX_DOCUMENTS)) {
    const changes = parseDocument(document, faults);
    if (changes === undefined) return undefined;
    root = overlay.apply(root, changes);
  }
  return withinLimits(root, faults);
}
