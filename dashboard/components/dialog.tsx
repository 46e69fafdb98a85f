import { type ReactNode, createContext, use, useId, useState } from 'react';

export interface Dialog {
  title: string;
  content: ReactNode;
  broad?: boolean;
}

const DialogContext = createContext<(dialog: Dialog) => void>(() => undefined);

/** Gives a function that opens a dialog. */
export function useDialog(): (dialog: Dialog) => void {
  return use(DialogContext);
}

/** Holds the page's dialog, as it was when it opened. So a refresh can neither close it nor retarget it. */
export function Dialogs({ children }: { children: ReactNode }): ReactNode {
  const [dialog, setDialog] = useState<Dialog | null>(null);
  const heading = useId();
  return (
    <DialogContext value={setDialog}>
      {children}
      {dialog && (
        <dialog
          className={dialog.broad ? 'card broad' : 'card'}
          aria-labelledby={heading}
          ref={showModal}
          onClose={() => setDialog(null)}
        >
          <div className="stack">
            <h2 id={heading}>{dialog.title}</h2>
            {dialog.content}
          </div>
        </dialog>
      )}
    </DialogContext>
  );
}

function showModal(dialog: HTMLDialogElement | null): void {
  dialog?.showModal();
}

export function CloseButton({ children }: { children: ReactNode }): ReactNode {
  return (
    <button
      type="button"
      className="button"
      onClick={({ currentTarget }) => currentTarget.closest('dialog')?.close()}
    >
      {children}
    </button>
  );
}
