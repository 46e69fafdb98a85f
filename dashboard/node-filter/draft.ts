import { useEffect, useRef, useState } from 'react';
import { TYPING_PAUSE_MS } from '../components/filters.js';

interface Spelling<Draft> {
  read: (text: string) => Draft;
  write: (draft: Draft) => string;
  save: (text: string) => void;
}

/**
 * Something being edited, of which the address holds the finished parts as `text`. The unfinished ones last until
 * a link or Back changes that text.
 */
export function useDraft<Draft>(
  text: string,
  { read, write, save }: Spelling<Draft>,
): [Draft, (draft: Draft) => void] {
  const [state, setState] = useState(() => ({ text, draft: read(text) }));
  if (state.text !== text) setState({ text, draft: write(state.draft) === text ? state.draft : read(text) });
  const timer = useRef<ReturnType<typeof setTimeout>>(undefined);
  useEffect(() => () => clearTimeout(timer.current), [text]);
  const edit = (draft: Draft): void => {
    setState({ text, draft });
    clearTimeout(timer.current);
    timer.current = setTimeout(() => save(write(draft)), TYPING_PAUSE_MS);
  };
  return [state.draft, edit];
}
