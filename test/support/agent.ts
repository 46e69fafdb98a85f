import { signRequest } from './nodes.js';
import { type RunOptions, puppetFolders, runRuby } from './programs.js';
import { scratchFolder } from './scratch.js';
import type { TestServer } from './server.js';

/** The real Puppet agent, with all of its files in a scratch folder. Needs `needsProgram(context, 'puppet')`. */
export class PuppetAgent {
  /** Holds conf/ (for csr_attributes.yaml), ssl/, var/ and the rest. */
  readonly folder = scratchFolder();

  constructor(
    private readonly server: TestServer,
    readonly certname: string,
  ) {}

  /** Runs `puppet ARGS` against the server. */
  puppet(args: string[], options?: RunOptions) {
    const settings = {
      certname: this.certname,
      server: 'localhost',
      serverport: new URL(this.server.doors.puppetUrl).port,
      keylength: '2048',
      color: 'false',
    };
    const flags = Object.entries(settings).map(([name, value]) => `--${name}=${value}`);
    return runRuby('puppet', [...args, ...flags, ...puppetFolders(this.folder)], options);
  }

  /** One attempt: exits with 1 while the request waits to be signed. */
  bootstrap(...args: string[]) {
    return this.puppet(['ssl', 'bootstrap', '--waitforcert', '0', ...args]);
  }

  /** Bootstraps, with the admin signing the request unless autosigning did. */
  async enrol() {
    let attempt = await this.bootstrap();
    if (attempt.code !== 0 && attempt.output.includes("Couldn't fetch certificate")) {
      await signRequest(this.server, this.certname);
      attempt = await this.bootstrap();
    }
    if (attempt.code !== 0) throw new Error(`The agent did not enrol:\n${attempt.output}`);
    return this;
  }

  /** `puppet agent -t`: exits with 0 if nothing changed, 2 after changes, 4 or 6 if resources failed, 1 if the run did. */
  run(args: string[] = [], options?: RunOptions) {
    return this.puppet(['agent', '--test', ...args], options);
  }
}
