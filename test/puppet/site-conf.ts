import { chmodSync } from 'node:fs';
import { join } from 'node:path';
import { scratchFolder, writeFiles } from '../support/scratch.js';

/** A site's confdir. Files that start with `#!` are programs. */
export class SiteConf {
  readonly folder = scratchFolder();
  readonly file = this.path('puppet.conf');

  constructor(settings: string, files: Record<string, string | Buffer> = {}) {
    this.write({ 'puppet.conf': `[server]\n${settings}\n`, ...files });
  }

  path(name: string) {
    return join(this.folder, name);
  }

  write(files: Record<string, string | Buffer>) {
    writeFiles(this.folder, files);
    for (const [name, text] of Object.entries(files)) {
      if (text.toString().startsWith('#!')) chmodSync(this.path(name), 0o755);
    }
    return this;
  }
}
