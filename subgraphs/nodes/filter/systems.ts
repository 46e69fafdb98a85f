/** A node's `os.name` and `os.release.major`. */
export interface System {
  name: string;
  major: string | null;
}

/** `listed` has each `name` and `name/release` of a metadata.json, in lower case. What it leaves open is supported. */
export function supports(listed: readonly string[], system: System): boolean {
  if (listed.length === 0) return true;
  const name = system.name.toLowerCase();
  if (!listed.includes(name)) return false;
  const major = system.major?.toLowerCase();
  const releases = listed
    .filter((one) => one.startsWith(`${name}/`))
    .map((one) => one.slice(name.length + 1));
  if (major === undefined || releases.length === 0) return true;
  // Authors also write "Server 2019", "7.0" and "12 SP1".
  return releases
    .map((release) => release.replace(/^server /, ''))
    .some(
      (release) => release === major || release.startsWith(`${major}.`) || release.startsWith(`${major} sp`),
    );
}
