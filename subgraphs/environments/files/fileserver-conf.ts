import { isAbsolute } from 'node:path';
import { ConfError } from '../../../puppet/path-rules/conf-error.js';

const BUILT_IN = new Set(['modules', 'plugins', 'pluginfacts', 'locales', 'tasks', 'scripts']);

/** The folder of each mount that a fileserver.conf adds. */
export function parseFileserverConf(text: string): ReadonlyMap<string, string> {
  const folders = new Map<string, string | null>();
  let mount: string | undefined;
  for (const [index, raw] of text.split('\n').entries()) {
    const line = raw.replace(/(^|\s)#.*/s, '').trim();
    const fault = (problem: string): ConfError => new ConfError(problem, index + 1);
    const section = /^\[([\w-]+)\]$/.exec(line)?.[1];
    const folder = /^path\s+(.+)$/.exec(line)?.[1];
    if (section !== undefined) {
      if (folders.has(section)) throw fault(`the mount "${section}" is defined twice`);
      mount = section;
      if (!BUILT_IN.has(mount)) folders.set(mount, null);
    } else if (folder !== undefined) {
      if (mount === undefined || BUILT_IN.has(mount))
        throw fault('"path" must follow the name of a new mount');
      if (!isAbsolute(folder)) throw fault('the path must be absolute');
      folders.set(mount, folder);
    } else if (line !== '' && !/^allow\s+\*$/.test(line)) {
      throw fault('expected "[NAME]" or "path DIR"; access to a mount is limited in auth.conf');
    }
  }
  return new Map(
    [...folders].map(([name, folder]) => {
      if (folder === null) throw new ConfError(`the mount "${name}" has no path`);
      return [name, folder];
    }),
  );
}

/** Fills in `%H`, `%h` and `%d`. Null where the folder is a node's own and the caller is no node. */
export function folderForNode(template: string, certname: string | null): string | null {
  if (certname === null)
    return /%[Hhd]/.test(template.replaceAll('%%', '')) ? null : template.replaceAll('%%', '%');
  const [host = '', ...domain] = certname.split('.');
  const values = { H: certname, h: host, d: domain.join('.') || certname, '%': '%' };
  return template.replaceAll(/%([Hhd%])/g, (_, letter: keyof typeof values) => values[letter]);
}
