// For forms that edit a list of things in place.
import { Plus, X } from 'lucide-react';
import type { ReactNode } from 'react';

export function AddButton({ what, onClick }: { what: string; onClick: () => void }): ReactNode {
  return (
    <button
      type="button"
      className="button quiet add"
      aria-label={`Add ${what.toLowerCase()}`}
      onClick={onClick}
    >
      <Plus />
      {what}
    </button>
  );
}

export function RemoveButton({ what, onClick }: { what: string; onClick: () => void }): ReactNode {
  return (
    <button type="button" className="icon-button" aria-label={`Remove ${what}`} onClick={onClick}>
      <X />
    </button>
  );
}
