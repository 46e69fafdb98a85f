import type { ReactNode } from 'react';
import { replaceParameters, useParameters } from '../address.js';
import { Field } from './fields.js';
import { useTypedText } from './filters.js';

// Fields whose values live in the address, each in the parameter `name`.

interface ParameterProps {
  label: string;
  name: string;
  placeholder?: string;
}

export function TextParameter(props: ParameterProps): ReactNode {
  const { name } = props;
  const typed = useTypedText(useParameters().get(name) ?? '', (text) => replaceParameters({ [name]: text }));
  return <Field {...props} {...typed} />;
}

function localTime(instant: string): string {
  const date = new Date(instant);
  if (Number.isNaN(date.getTime())) return '';
  return new Date(date.getTime() - date.getTimezoneOffset() * 60_000).toISOString().slice(0, 16);
}

/** Shows the reader's own time. The address holds UTC, so that it means the same to whoever is sent it. */
export function TimeParameter(props: ParameterProps): ReactNode {
  const { name } = props;
  const typed = useTypedText(localTime(useParameters().get(name) ?? ''), (text) =>
    replaceParameters({ [name]: new Date(text).toJSON() }),
  );
  return <Field type="datetime-local" max="9999-12-31T23:59" {...props} {...typed} />;
}
