import { type Setting, setting } from '../../platform/settings.js';
import { SERIES_NAME } from './rules/ids.js';
import { BUNDLE_SERIES, DEFAULT_SERIES } from './rules/series.js';

const anyList = setting.list('series that charms may have, most preferred first', DEFAULT_SERIES);

const seriesList: Setting<readonly string[]> = {
  ...anyList,
  expected: 'a comma-separated list of series, such as noble,jammy',
  parse(text) {
    const names = anyList.parse(text);
    const sound = (name: string): boolean =>
      SERIES_NAME.test(name) && name !== BUNDLE_SERIES && name !== 'development';
    return names?.length && names.every(sound) ? names : undefined;
  },
};

export const charmSettings = {
  charmSeries: seriesList,
  charmPromulgators: setting.text('GROUP', 'organization whose members may promulgate', 'charmers'),
  charmsStartPrivate: setting.switch('let only its owner read a new charm or bundle'),
  maxCharmMib: setting.integer('largest charm, bundle or resource, in MiB', 1024),
  maxCharmExpandedMib: setting.integer('most that a charm or bundle may expand to, in MiB', 2048),
};
