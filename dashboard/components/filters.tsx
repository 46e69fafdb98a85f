import { Search } from 'lucide-react';
import { type ChangeEvent, type ReactNode, useEffect, useRef, useState } from 'react';
import { Link, useLocation } from 'wouter';
import { linkWithParameters, replaceParameters, useParameters } from '../address.js';

export const TYPING_PAUSE_MS = 250;

/** Props for an input that follows `settled`, and reports what is typed once the typing pauses. */
export function useTypedText(
  settled: string,
  onPause: (text: string) => void,
): { value: string; onChange: (event: ChangeEvent<HTMLInputElement>) => void } {
  const [path] = useLocation();
  const [draft, setDraft] = useState<string | null>(null);
  const timer = useRef<ReturnType<typeof setTimeout>>(undefined);
  // What was typed on one page must not act on the next.
  useEffect(
    () => () => {
      clearTimeout(timer.current);
      setDraft(null);
    },
    [path],
  );
  const onChange = ({ target: { value } }: ChangeEvent<HTMLInputElement>): void => {
    setDraft(value);
    clearTimeout(timer.current);
    timer.current = setTimeout(() => {
      onPause(value);
      setDraft(null);
    }, TYPING_PAUSE_MS);
  };
  return { value: draft ?? settled, onChange };
}

/** What the page's text filter holds; null while it is blank. */
export function useSearchText(): string | null {
  return useParameters().get('q')?.trim() || null;
}

/** Which of `choices` the address names in `parameter`; the first if it names none. */
export function useChoice<Name extends string>(parameter: string, choices: Record<Name, unknown>): Name {
  const wanted = useParameters().get(parameter);
  const names = Object.keys(choices) as [Name, ...Name[]];
  return names.find((name) => name === wanted) ?? names[0];
}

export function Choices({
  parameter,
  of,
}: {
  parameter: string;
  of: Record<string, { label: string }>;
}): ReactNode {
  const current = useChoice(parameter, of);
  return (
    <nav className="choices" aria-label={parameter}>
      {Object.entries(of).map(([name, { label }], index) => (
        <Link
          key={name}
          href={linkWithParameters({ [parameter]: index > 0 ? name : null })}
          aria-current={name === current || undefined}
        >
          {label}
        </Link>
      ))}
    </nav>
  );
}

/** A text filter, with any further choices beside it. */
export function FilterBar({ label, children }: { label: string; children?: ReactNode }): ReactNode {
  const typed = useTypedText(useParameters().get('q') ?? '', (text) => replaceParameters({ q: text }));
  return (
    <div className="filter-bar">
      <div className="search-field">
        <Search />
        <input type="search" aria-label={label} placeholder={label} {...typed} />
      </div>
      {children}
    </div>
  );
}
