import { LogOut, Menu, Moon, Sun, X } from 'lucide-react';
import { type ReactNode, useEffect, useRef, useState } from 'react';
import { Link, useLocation } from 'wouter';
import { useSearch } from 'wouter/use-browser-location';
import { paths } from '../address.js';
import { useAction } from '../api/hooks.js';
import logo from '../assets/logo.svg';
import { Avatar } from '../components/badges.js';
import { Dialogs } from '../components/dialog.js';
import { Problem } from '../components/feedback.js';
import { server } from '../server.js';
import { PageBoundary } from './guards.js';
import { Navigation } from './navigation.js';
import { SearchBox } from './search-box.js';
import { signOut, useSession } from './session.js';
import { switchTheme, useTheme } from './theme.js';

export function Layout({ children }: { children: ReactNode }): ReactNode {
  const [path] = useLocation();
  const search = useSearch();
  const { viewer } = useSession();
  const theme = useTheme();
  const leaving = useAction();
  const [menuOpen, setMenuOpen] = useState(false);
  const main = useRef<HTMLElement>(null);
  const shownPath = useRef(path);

  // As after a full load, the keyboard starts at the top of the new page, unless it is busy in a field.
  useEffect(() => {
    if (shownPath.current === path) return;
    shownPath.current = path;
    setMenuOpen(false);
    scrollTo(0, 0);
    if (!document.activeElement?.matches('input')) main.current?.focus({ preventScroll: true });
  }, [path]);

  const signInPath =
    path === '/sign-in' ? path + search : `/sign-in?next=${encodeURIComponent(location.pathname + search)}`;
  return (
    <div className="layout">
      <a className="button skip" href="#main">
        Skip to the page
      </a>
      {server.banner && (
        <section className="banner" aria-label="Notice">
          <p role="note">{server.banner}</p>
        </section>
      )}
      <header className="top-bar">
        <button
          className="icon-button menu-button"
          aria-label="Menu"
          aria-expanded={menuOpen}
          onClick={() => setMenuOpen(!menuOpen)}
        >
          {menuOpen ? <X /> : <Menu />}
        </button>
        <Link href="/" className="brand" aria-label="fleetgraph">
          <img src={logo} alt="" width={28} height={28} />
          <span>fleetgraph</span>
        </Link>
        <SearchBox />
        <button
          className="icon-button"
          aria-label={`Use the ${theme === 'dark' ? 'light' : 'dark'} theme`}
          onClick={switchTheme}
        >
          {theme === 'dark' ? <Sun /> : <Moon />}
        </button>
        {viewer ? (
          <>
            <Link
              href={paths.account(viewer.login)}
              className="viewer"
              aria-label={`Signed in as ${viewer.displayName ?? viewer.login}`}
            >
              <Avatar login={viewer.login} />
              <span>{viewer.displayName ?? viewer.login}</span>
            </Link>
            <button
              className="icon-button"
              aria-label="Sign out"
              title="Sign out"
              onClick={() => leaving.start(signOut)}
            >
              <LogOut />
            </button>
          </>
        ) : (
          <Link href={signInPath} className="button primary">
            Sign in
          </Link>
        )}
      </header>
      <aside className="sidebar" data-open={menuOpen} onClick={() => setMenuOpen(false)}>
        <Navigation />
      </aside>
      <main id="main" ref={main} tabIndex={-1}>
        <Problem error={leaving.error} />
        <PageBoundary key={path}>
          <Dialogs>{children}</Dialogs>
        </PageBoundary>
      </main>
    </div>
  );
}
