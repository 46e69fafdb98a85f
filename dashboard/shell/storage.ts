/** Null where the browser blocks storage, and throws at the mere mention of it. */
export function storage(kind: 'localStorage' | 'sessionStorage' = 'localStorage'): Storage | null {
  try {
    return window[kind];
  } catch {
    return null;
  }
}
