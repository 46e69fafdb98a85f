import { setting } from '../platform/settings.js';

export const reportSettings = {
  reports: setting.path('DIR', 'your own report files, if not in "reports" in the data folder', null),
};
