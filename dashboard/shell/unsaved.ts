import { useEffect, useState } from 'react';
import { useSession } from './session.js';
import { storage } from './storage.js';

type Changes = Record<string, string>;

export interface Unsaved {
  /** By field name. */
  changes: Changes;
  change: (name: string, value: string) => void;
  forget: () => void;
  /** Whether there were some when the page opened. */
  restored: boolean;
}

/** Keeps what was typed into a long form for as long as the tab is open, through links, reloads and a new sign-in. */
export function useUnsaved(form: string): Unsaved {
  const key = `unsaved:${useSession().viewer?.login}:${form}`;
  const [earlier] = useState(
    () => JSON.parse(storage('sessionStorage')?.getItem(key) ?? 'null') as Changes | null,
  );
  const [changes, setChanges] = useState(earlier);

  useEffect(() => {
    if (!changes) return undefined;
    try {
      storage('sessionStorage')?.setItem(key, JSON.stringify(changes));
    } catch {
      // The storage is full, which leaves only the browser's question below.
    }
    const askFirst = (event: Event): void => event.preventDefault();
    addEventListener('beforeunload', askFirst);
    return () => removeEventListener('beforeunload', askFirst);
  }, [key, changes]);

  return {
    changes: changes ?? {},
    change: (name, value) => setChanges((known) => ({ ...known, [name]: value })),
    forget: () => storage('sessionStorage')?.removeItem(key),
    restored: earlier !== null,
  };
}
