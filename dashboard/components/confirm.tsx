import { type ReactNode, type SubmitEvent, useId, useState } from 'react';
import { useAction } from '../api/hooks.js';
import { Problem } from './feedback.js';

interface ConfirmProps {
  /** The verb on both buttons. */
  label: string;
  /** What it is done to. */
  subject: string;
  tone: 'primary' | 'danger';
  /** Gets the values of any fields among the children. */
  onConfirm: (fields: FormData) => Promise<unknown>;
  children: ReactNode;
}

/** A button that asks first. The question is fixed when it opens, so a list that changes below cannot retarget it. */
export function Confirm(props: ConfirmProps): ReactNode {
  const [asked, setAsked] = useState<ConfirmProps | null>(null);
  const { label, subject, tone } = props;
  return (
    <>
      <button
        className={`button ${tone === 'danger' ? 'wary' : tone}`}
        aria-label={`${label} ${subject}`}
        onClick={() => setAsked(props)}
      >
        {label}
      </button>
      {asked && <Question {...asked} onClose={() => setAsked(null)} />}
    </>
  );
}

function Question({
  label,
  subject,
  tone,
  onConfirm,
  children,
  onClose,
}: ConfirmProps & { onClose: () => void }): ReactNode {
  const action = useAction();
  const heading = useId();
  const submit = (event: SubmitEvent<HTMLFormElement>): void => {
    event.preventDefault();
    const form = event.currentTarget;
    action.start(() => onConfirm(new FormData(form)).then(() => form.closest('dialog')?.close()));
  };
  return (
    <dialog className="card" aria-labelledby={heading} ref={showModal} onClose={onClose}>
      <form className="stack" onSubmit={submit}>
        <h2 id={heading}>
          {label} {subject}?
        </h2>
        {children}
        <Problem error={action.error} />
        <div className="row end">
          <button
            type="button"
            className="button"
            onClick={({ currentTarget }) => currentTarget.closest('dialog')?.close()}
          >
            Cancel
          </button>
          <button className={`button ${tone}`} disabled={action.busy}>
            {label}
          </button>
        </div>
      </form>
    </dialog>
  );
}

function showModal(dialog: HTMLDialogElement | null): void {
  dialog?.showModal();
}
