import { type ReactNode, type SubmitEvent, createContext, useEffect, useId, useRef } from 'react';
import { RequestError } from '../api/client.js';
import { useAction } from '../api/hooks.js';
import { Problem } from './feedback.js';

/** What was filled in, by field name. */
export class Fields {
  constructor(private readonly data: FormData) {}

  /** As typed. */
  text(name: string): string {
    const value = this.data.get(name);
    return typeof value === 'string' ? value : '';
  }

  /** Trimmed, and null if blank. */
  optional(name: string): string | null {
    return this.text(name).trim() || null;
  }

  /** Parted by commas or spaces. */
  words(name: string): string[] {
    return this.text(name)
      .split(/[\s,]+/)
      .filter(Boolean);
  }

  has(name: string): boolean {
    return this.data.has(name);
  }

  /** The ticked ones of `Checks`. */
  all<Value extends string>(name: string): Value[] {
    return this.data.getAll(name) as Value[];
  }

  file(name: string): File {
    return this.data.get(name) as File;
  }
}

/** The fields that the server refused, and the id of its message. */
export const Faults = createContext<{ fields: readonly string[]; messageId?: string }>({ fields: [] });

export interface FormProps {
  /** The verb on the button. */
  submit: string;
  tone?: 'primary' | 'danger';
  /** What it throws is shown, and what was typed stays. */
  onSubmit: (fields: Fields) => Promise<unknown>;
  /** Empties the fields after a success. */
  reset?: boolean;
  /** Further buttons. */
  beside?: ReactNode;
  children: ReactNode;
}

/** Makes a change, refreshes the page, and closes the dialog that it may be in. */
export function Form({ submit, tone = 'primary', onSubmit, reset, beside, children }: FormProps): ReactNode {
  const { busy, error, start } = useAction();
  const messageId = useId();
  const element = useRef<HTMLFormElement>(null);
  useEffect(() => {
    element.current?.querySelector<HTMLElement>('[aria-invalid=true]')?.focus();
  }, [error]);

  const send = (event: SubmitEvent<HTMLFormElement>): void => {
    event.preventDefault();
    const form = event.currentTarget;
    start(async () => {
      await onSubmit(new Fields(new FormData(form)));
      if (reset) form.reset();
      form.closest('dialog')?.close();
    });
  };
  return (
    <form className="stack" ref={element} onSubmit={send}>
      <Faults value={{ fields: error instanceof RequestError ? error.fields : [], messageId }}>
        {children}
      </Faults>
      <Problem error={error} id={messageId} />
      <div className="row end">
        {beside}
        <button className={`button ${tone}`} disabled={busy}>
          {submit}
        </button>
      </div>
    </form>
  );
}
