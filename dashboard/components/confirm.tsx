import type { ReactNode } from 'react';
import { CloseButton, useDialog } from './dialog.js';
import { Form, type FormProps } from './form.js';

type Tone = FormProps['tone'];

export function openerClass(tone: Tone): string {
  return `button ${tone === 'danger' ? 'wary' : (tone ?? '')}`;
}

interface FormButtonProps extends Omit<FormProps, 'beside' | 'reset'> {
  label: string;
  /** Tells apart buttons of one label, for those who hear the page. */
  spokenAs?: string;
  /** The dialog's; the label, unless given. */
  title?: string;
}

/** A button that opens a form in a dialog. */
export function FormButton({ label, spokenAs, title = label, ...form }: FormButtonProps): ReactNode {
  const open = useDialog();
  const content = <Form {...form} beside={<CloseButton>Cancel</CloseButton>} />;
  return (
    <button
      type="button"
      className={openerClass(form.tone)}
      aria-label={spokenAs}
      onClick={() => open({ title, content })}
    >
      {label}
    </button>
  );
}

interface ConfirmProps {
  /** The verb on both buttons. */
  label: string;
  /** What it is done to. */
  subject: string;
  tone?: Tone;
  /** Gets the values of any fields among the children. */
  onConfirm: FormProps['onSubmit'];
  children: ReactNode;
}

/** A button that asks first. */
export function Confirm({ label, subject, onConfirm, ...rest }: ConfirmProps): ReactNode {
  const spokenAs = `${label} ${subject}`;
  return (
    <FormButton
      {...rest}
      label={label}
      submit={label}
      spokenAs={spokenAs}
      title={`${spokenAs}?`}
      onSubmit={onConfirm}
    />
  );
}
