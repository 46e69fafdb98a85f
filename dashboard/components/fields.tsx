import { type ComponentProps, type ReactNode, use, useId } from 'react';
import { Faults } from './form.js';

interface Labelling {
  label: string;
  /** Use the argument's name in the schema, and the server's complaint about it marks this field. */
  name: string;
  hint?: ReactNode;
}

type Wiring = Pick<ComponentProps<'input'>, 'id' | 'name' | 'aria-invalid' | 'aria-describedby'>;

function Labelled({
  label,
  name,
  hint,
  control,
}: Labelling & { control: (wiring: Wiring) => ReactNode }): ReactNode {
  const id = useId();
  const { fields, messageId } = use(Faults);
  const invalid = fields.includes(name);
  const described = invalid ? messageId : hint ? `${id}hint` : undefined;
  return (
    <div className="field">
      <label htmlFor={id}>{label}</label>
      {control({ id, name, 'aria-invalid': invalid, 'aria-describedby': described })}
      {hint && <small id={`${id}hint`}>{hint}</small>}
    </div>
  );
}

export function Field({ label, name, hint, ...input }: Labelling & ComponentProps<'input'>): ReactNode {
  return (
    <Labelled
      {...{ label, name, hint }}
      control={(wiring) => <input autoComplete="off" {...input} {...wiring} />}
    />
  );
}

export function TextArea({ label, name, hint, ...area }: Labelling & ComponentProps<'textarea'>): ReactNode {
  return (
    <Labelled {...{ label, name, hint }} control={(wiring) => <textarea rows={3} {...area} {...wiring} />} />
  );
}

interface SelectProps extends Labelling, Omit<ComponentProps<'select'>, 'name'> {
  options: readonly (readonly [value: string, label: string])[];
}

export function Select({ label, name, hint, options, ...select }: SelectProps): ReactNode {
  const control = (wiring: Wiring): ReactNode => (
    <select {...select} {...wiring}>
      {options.map(([value, text]) => (
        <option key={value} value={value}>
          {text}
        </option>
      ))}
    </select>
  );
  return <Labelled {...{ label, name, hint, control }} />;
}

export function Check({ label, ...input }: { label: string } & ComponentProps<'input'>): ReactNode {
  return (
    <label className="check">
      <input type="checkbox" {...input} />
      {label}
    </label>
  );
}

interface ChecksProps {
  legend: string;
  name: string;
  /** Labels by value. */
  options: Record<string, string>;
  ticked?: readonly string[];
}

export function Checks({ legend, name, options, ticked = [] }: ChecksProps): ReactNode {
  return (
    <fieldset className="checks">
      <legend>{legend}</legend>
      {Object.entries(options).map(([value, label]) => (
        <Check key={value} label={label} name={name} value={value} defaultChecked={ticked.includes(value)} />
      ))}
    </fieldset>
  );
}
