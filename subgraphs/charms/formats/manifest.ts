import {
  ALL_ARCHITECTURES,
  ARCHITECTURES,
  type Base,
  architectureNamed,
  seriesOfBase,
} from '../rules/builds.js';
import { SERIES_NAME } from '../rules/ids.js';
import type { Field } from './field.js';

const MAX_BASES = 50;

function readArchitectures(field: Field): string[] {
  const names = field.texts().map((text) => {
    const name = text === ALL_ARCHITECTURES ? text : architectureNamed(text);
    if (name === null)
      field.fault(`has ${text}, which is not ${ARCHITECTURES.join(', ')} or ${ALL_ARCHITECTURES}`);
    return name ?? text;
  });
  return names.length > 0 ? [...new Set(names)] : [ALL_ARCHITECTURES];
}

function readBase(field: Field): Base {
  const name = field.get('name').text()?.toLowerCase() ?? '';
  const channel = field.get('channel').text() ?? '';
  const series = seriesOfBase(name, channel);
  if (!name || !/\d/.test(channel) || !SERIES_NAME.test(series))
    field.fault('needs a name and a channel, such as ubuntu and "24.04"');
  return { name, channel, series, architectures: readArchitectures(field.get('architectures')) };
}

/** Reads manifest.yaml, in which charmcraft says what it built for. Null if it names no base. */
export function readBases(root: Field): Base[] | null {
  const fields = root.get('bases').items();
  if (fields.length > MAX_BASES) root.get('bases').fault(`has more than ${MAX_BASES} entries`);
  return fields.length > 0 ? fields.slice(0, MAX_BASES).map(readBase) : null;
}
