import { useSyncExternalStore } from 'react';
import { storage } from './storage.js';

export type Theme = 'light' | 'dark';

const STORAGE_KEY = 'fleetgraph-theme';
const systemIsDark = matchMedia('(prefers-color-scheme: dark)');
const changes = new EventTarget();

function currentTheme(): Theme {
  const chosen = document.documentElement.dataset.theme;
  return chosen === 'light' || chosen === 'dark' ? chosen : systemIsDark.matches ? 'dark' : 'light';
}

function subscribe(listener: () => void): () => void {
  const stop = new AbortController();
  for (const source of [systemIsDark, changes])
    source.addEventListener('change', listener, { signal: stop.signal });
  return () => stop.abort();
}

export function applyStoredTheme(): void {
  document.documentElement.dataset.theme = storage()?.getItem(STORAGE_KEY) ?? 'system';
}

/** Switching back to what the system prefers follows the system again. */
export function switchTheme(): void {
  const other = currentTheme() === 'dark' ? 'light' : 'dark';
  const next = (other === 'dark') === systemIsDark.matches ? 'system' : other;
  storage()?.setItem(STORAGE_KEY, next);
  document.documentElement.dataset.theme = next;
  changes.dispatchEvent(new Event('change'));
}

export function useTheme(): Theme {
  return useSyncExternalStore(subscribe, currentTheme);
}
