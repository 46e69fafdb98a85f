import { CLI, puppetFolders, runRuby } from '../support/programs.js';
import { scratchFolder } from '../support/scratch.js';
import { ADMIN_TOKEN, type TestServer } from '../support/server.js';

/** A reader's shell: their home folder, and the docs' addresses leading to a test server. */
export class ReaderShell {
  readonly home = scratchFolder();
  token = ADMIN_TOKEN;

  constructor(private readonly server: TestServer) {}

  /** Stops at the first command that fails. */
  run(block: string) {
    const { url, data } = this.server;
    const env = {
      HOME: this.home,
      URL: url,
      FLEETGRAPH_URL: url,
      TOKEN: this.token,
      FLEETGRAPH_TOKEN: this.token,
      FLEETGRAPH_DATA: data,
      FLEETGRAPH_CA_KEY_BITS: '2048',
    };
    const commands = this.localize(block);
    const elsewhere = /\w+:\/\/(?!127\.0\.0\.1|localhost)\S+/.exec(commands.replace(/^export .*/gm, ''));
    if (elsewhere) throw new Error(`An example would reach ${elsewhere[0]}.`);
    const script = `${this.prelude()}\n${commands}`;
    return runRuby('bash', ['-e', '-o', 'pipefail', '-c', script], { env, cwd: this.home });
  }

  localize(text: string) {
    const { url, data, doors } = this.server;
    return text
      .replaceAll('http://127.0.0.1:4000', url)
      .replaceAll('https://localhost:8143', doors.inventoryUrl)
      .replaceAll('TOKEN=...', `TOKEN=${this.token}`)
      .replaceAll('--host 0.0.0.0', '--host 127.0.0.1')
      .replaceAll(/(server =?\s*)puppet\.example\.com/g, '$1localhost')
      .replaceAll(/--database mysql:\S+/g, '--data restored')
      .replaceAll('/var/lib/fleetgraph', data)
      .replaceAll(/\/(srv|etc|home\/me)\//g, `${this.home}/`);
  }

  /** Makes each program one that ends by itself, fails aloud, and keeps to the home folder. */
  private prelude() {
    const port = new URL(this.server.doors.puppetUrl).port;
    const agent = `--certname web1.example.com --server localhost --serverport ${port} --keylength 2048 --waitforcert 0`;
    return `
      fleetgraph() {
        if [ "$1" != serve ]; then "${process.execPath}" "${CLI}" "$@"; return; fi
        "${process.execPath}" "${CLI}" "$@" --data served --port 0 --puppet-port 0 --inventory-port 0 >serve.log &
        until grep -s 'ready at' serve.log; do kill -0 $!; sleep 0.1; done
        kill $! && wait $!
      }
      curl() { command curl --silent --show-error --fail "$@"; }
      puppet() { command puppet "$@" ${agent} ${puppetFolders(`${this.home}/agent`).join(' ')}; }
      puppetserver() { ruby -rpuppetserver/ca/cli -e 'exit Puppetserver::Ca::Cli.run(ARGV)' -- "\${@:2}"; }`;
  }
}
