import type { ReactNode } from 'react';
import { formatEnum } from '../format.js';
import { Suggesting } from './suggestions.js';
import { type Rule, type Slot, type Subjects, blankRule, inputOf, slotsOf } from './templates.js';

interface RuleProps {
  subjects: Subjects;
  rule: Rule;
  onChange: (rule: Rule) => void;
}

/** A rule as a sentence of fields. */
export function RuleFields({ subjects, rule, onChange }: RuleProps): ReactNode {
  const forms = Object.keys(subjects[rule.subject] ?? {});
  const fields = (leading: boolean): ReactNode =>
    slotsOf(subjects, rule)
      .filter(({ options }) => (options.leading ?? false) === leading)
      .map((slot) => <SlotField key={slot.label} slot={slot} rule={rule} onChange={onChange} />);
  return (
    <>
      <Picker
        label="Subject"
        names={Object.keys(subjects)}
        value={rule.subject}
        onPick={(subject) => onChange(blankRule(subjects, subject))}
      />
      {fields(true)}
      {forms.length > 1 ? (
        <Picker label="Test" names={forms} value={rule.form} onPick={(form) => onChange({ ...rule, form })} />
      ) : (
        rule.form && <span className="muted">{rule.form}</span>
      )}
      {fields(false)}
      {inputOf(subjects, rule) === undefined && (
        <span className="muted small">{rule.values.JSON ? 'This is not JSON' : 'Not applied yet'}</span>
      )}
    </>
  );
}

interface PickerProps {
  label: string;
  names: readonly string[];
  value: string;
  onPick: (name: string) => void;
}

export function Picker({ label, names, value, onPick }: PickerProps): ReactNode {
  return (
    <select aria-label={label} value={value} onChange={({ target }) => onPick(target.value)}>
      {names.map((name) => (
        <option key={name}>{name}</option>
      ))}
    </select>
  );
}

function SlotField({ slot, rule, onChange }: Omit<RuleProps, 'subjects'> & { slot: Slot }): ReactNode {
  const { label, options } = slot;
  const { choices, example, kind, unit } = options;
  const text = rule.values[label] ?? '';
  const set = (typed: string): void => onChange({ ...rule, values: { ...rule.values, [label]: typed } });
  if (choices) {
    const ticked = text.split(', ');
    const toggle = (choice: string): void =>
      set(choices.filter((each) => ticked.includes(each) !== (each === choice)).join(', '));
    return choices.map((choice) => (
      <label key={choice} className="pill">
        <input type="checkbox" checked={ticked.includes(choice)} onChange={() => toggle(choice)} />
        {formatEnum(choice)}
      </label>
    ));
  }
  if (kind === 'json')
    return <textarea aria-label={label} rows={1} value={text} onChange={({ target }) => set(target.value)} />;
  return (
    <>
      <Suggesting
        aria-label={label}
        className={kind}
        placeholder={options.optional ? `${label} (any)` : (example ?? label)}
        title={example && `Such as ${example}`}
        source={options.suggest}
        beside={rule.values}
        value={text}
        onChange={({ target }) => set(target.value)}
      />
      {unit && <span className="muted">{unit}</span>}
    </>
  );
}
