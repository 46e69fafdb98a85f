import { Search } from 'lucide-react';
import { type ReactNode, useEffect, useRef } from 'react';
import { useLocation } from 'wouter';
import { paths, useParameters } from '../address.js';
import { useTypedText } from '../components/filters.js';

export function SearchBox(): ReactNode {
  const [path, navigate] = useLocation();
  const parameters = useParameters();
  const onResults = path === '/search';
  const search = (text: string): void => navigate(paths.search(text), { replace: onResults });
  const typed = useTypedText((onResults && parameters.get('q')) || '', search);
  const input = useRef<HTMLInputElement>(null);

  useEffect(() => {
    const focusOnSlash = (event: KeyboardEvent): void => {
      if (event.key !== '/' || (event.target as Element).closest('input, textarea, select')) return;
      event.preventDefault();
      input.current?.select();
    };
    addEventListener('keydown', focusOnSlash);
    return () => removeEventListener('keydown', focusOnSlash);
  }, []);

  return (
    <form
      role="search"
      className="search-field"
      onSubmit={(event) => {
        event.preventDefault();
        search(typed.value);
      }}
    >
      <Search />
      <input ref={input} type="search" aria-label="Search everything" placeholder="Search" {...typed} />
      <kbd aria-hidden>/</kbd>
    </form>
  );
}
