import { setting } from '../../platform/settings.js';

export const environmentSettings = {
  code: setting.path('DIR', 'Puppet code, if not in "code" in the data folder', null),
  baseModulePath: setting.list(
    'module folders that all environments share, from the code folder or absolute',
    ['modules'],
  ),
};
