import { availableParallelism } from 'node:os';
import { historySettings } from '../../puppet/history.js';
import { confFileSetting } from '../../puppet/path-rules/conf-setting.js';
import { pathRuleSettings } from '../../puppet/path-rules/puppet-access.js';
import { type Setting, setting } from '../../platform/settings.js';
import { parseFileserverConf } from './files/fileserver-conf.js';
import { parsePuppetConf } from './site/puppet-conf.js';

export const environmentSettings = {
  code: setting.path('DIR', 'Puppet code, if not in "code" in the data folder', null),
  baseModulePath: setting.list(
    'module folders that all environments share, from the code folder or absolute',
    ['modules'],
  ),
  ...pathRuleSettings,
  ...historySettings,
  fileserverConf: confFileSetting("Puppet's fileserver.conf, for further mounts", parseFileserverConf),
  puppetConf: confFileSetting("the site's puppet.conf, whose folder is the confdir", (text, file) => ({
    file,
    conf: parsePuppetConf(text),
  })),
  puppetRuby: setting.path(
    'FILE',
    "the Ruby that has Puppet, if not puppet-agent's or the one on PATH",
    null,
  ),
  compileWorkers: setting.integer(
    'most catalogs compiled at once; by default one a processor, up to 4',
    Math.min(availableParallelism(), 4),
    1,
    256,
  ),
  compileMemoryMib: {
    ...setting.integer(
      'MiB for keeping compilers warm; by default 768 a worker, up to a quarter of memory',
      1,
    ),
    fallback: null,
  } as Setting<number | null>,
  compileQueue: setting.integer('most catalogs that may wait for a compiler', 200),
  compileTimeout: setting.integer('seconds after which a compiler is stopped', 120, 1, 3600),
  maxBucketFileMib: setting.integer('largest file that an agent may back up, in MiB', 256),
};
