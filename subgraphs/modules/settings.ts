import { setting } from '../../platform/settings.js';

export const MIB = 1024 * 1024;

export const moduleSettings = {
  moduleUploadMib: setting.integer('largest module tarball, in MiB', 100),
  moduleExpandedMib: setting.integer('most that a module tarball may expand to, in MiB', 500),
  moduleEntries: setting.integer('most files and folders in a module tarball', 50_000),
};
