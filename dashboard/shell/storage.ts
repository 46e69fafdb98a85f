/** Null where the browser blocks storage, and throws at the mere mention of it. */
export function storage(): Storage | null {
  try {
    return localStorage;
  } catch {
    return null;
  }
}
