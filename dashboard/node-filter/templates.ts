// A template is a GraphQL input with slots in it. Filling the slots makes an input, and matching one reads them back.
import type { SuggestionSource } from './suggestions.js';

/** What is typed into each slot, by its label. */
export type Values = Readonly<Record<string, string>>;

interface SlotOptions {
  /** Text, unless given. A list is parted by commas. */
  kind?: 'number' | 'list' | 'json';
  /** The only members that a list may have. */
  choices?: readonly string[];
  optional?: boolean;
  /** Stands before the choice of a form, as a fact's path does. */
  leading?: boolean;
  example?: string;
  unit?: string;
  suggest?: SuggestionSource;
}

export class Slot {
  constructor(
    readonly label: string,
    readonly options: SlotOptions = {},
  ) {}

  /** Undefined while there is nothing to send. A word in a number's place is sent, for the server to name. */
  read(typed = ''): unknown {
    const text = typed.trim();
    if (text === '') return undefined;
    switch (this.options.kind) {
      case 'number':
        return Number.isFinite(Number(text)) ? Number(text) : text;
      case 'list':
        return text.split(/\s*,\s*/).filter(Boolean);
      case 'json':
        return parseJson(text);
      default:
        return text;
    }
  }

  write(value: unknown): string {
    if (value === undefined) return '';
    if (this.options.kind === 'list' && Array.isArray(value)) {
      const { choices } = this.options;
      return value.filter((member: string) => choices?.includes(member) ?? true).join(', ');
    }
    return typeof value === 'string' && this.options.kind !== 'json' ? value : JSON.stringify(value);
  }
}

export type Template<Input> =
  Slot | (Input extends object ? { [Name in keyof Input]: Template<Input[Name]> } : Input);

/** Templates by the name of their subject, and then by that of their form: "Fact", "begins with". */
export type Subjects<Input = unknown> = Record<string, Record<string, Template<Input>>>;

export interface Rule {
  subject: string;
  form: string;
  values: Values;
}

/** The subject that holds whatever no other can. */
export const AS_JSON = { JSON: { '': new Slot('JSON', { kind: 'json' }) } };

/** Undefined if it is not JSON. */
export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** Each slot, with what `input` has in its place. */
function slotsWith(template: unknown, input?: unknown): [Slot, unknown][] {
  if (template instanceof Slot) return [[template, input]];
  if (typeof template !== 'object' || template === null) return [];
  return Object.entries(template).flatMap(([name, inner]) =>
    slotsWith(inner, (input as Record<string, unknown> | null | undefined)?.[name]),
  );
}

export function slotsOf(subjects: Subjects, { subject, form }: Rule): Slot[] {
  return slotsWith(subjects[subject]?.[form]).map(([slot]) => slot);
}

/** The input that a rule stands for, or undefined while it lacks a value. */
export function inputOf(subjects: Subjects, rule: Rule): unknown {
  const read = (slot: Slot): unknown => slot.read(rule.values[slot.label]);
  if (slotsOf(subjects, rule).some((slot) => !slot.options.optional && read(slot) === undefined))
    return undefined;
  const filled = JSON.stringify(subjects[rule.subject]?.[rule.form], (_, part: unknown) =>
    part instanceof Slot ? read(part) : part,
  );
  return JSON.parse(filled);
}

/** The same text for inputs that mean the same. A fact is compared as text, so 12 and "12" do. */
function meaningOf(input: unknown): string {
  return JSON.stringify(input, (name, value: unknown) => {
    if (name === 'equals' && (typeof value === 'number' || typeof value === 'boolean')) return String(value);
    if (!isObject(value)) return value;
    return Object.fromEntries(Object.entries(value).toSorted(([one], [other]) => one.localeCompare(other)));
  });
}

/** The first rule that gives exactly this input back, so that drawing one never changes it. */
export function ruleFor(subjects: Subjects, input: unknown): Rule {
  const wanted = meaningOf(input);
  for (const [subject, forms] of Object.entries(subjects)) {
    for (const [form, template] of Object.entries(forms)) {
      const typed = slotsWith(template, input).map(
        ([slot, value]) => [slot.label, slot.write(value)] as const,
      );
      const rule = { subject, form, values: Object.fromEntries(typed) };
      if (meaningOf(inputOf(subjects, rule)) === wanted) return rule;
    }
  }
  return jsonRule(JSON.stringify(input));
}

export function jsonRule(text: string): Rule {
  return { subject: 'JSON', form: '', values: { JSON: text } };
}

export function blankRule(subjects: Subjects, subject: string): Rule {
  return { subject, form: Object.keys(subjects[subject] ?? {})[0] ?? '', values: {} };
}
