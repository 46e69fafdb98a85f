// Debian's Puppet Server on loopback, with all of its state in the cache folder.
import { chmodSync, existsSync, readFileSync, readdirSync, rmSync } from 'node:fs';
import { userInfo } from 'node:os';
import { packagePath } from '../../../platform/package-root.js';
import { freePort } from '../../../scripts/mariadb.js';
import { writeFiles } from '../data/files.js';
import { cacheFolder, launch } from '../processes.js';

const JAR = '/usr/share/puppetserver/puppetserver.jar';
const STOCK = '/etc/puppet/puppetserver';
const RUBY = '/usr/lib/puppetserver/ruby/vendor_ruby';

const read = (path: string) => readFileSync(path, 'utf8');

export function hasPuppetServer() {
  const present = existsSync(JAR) && existsSync(`${STOCK}/conf.d/auth.conf`);
  if (!present) console.log(`Skipped: this needs Debian's puppetserver, and the right to read ${STOCK}.`);
  return present;
}

function puppetConf(folder: string) {
  return `[main]
certname = localhost
confdir = ${folder}/conf
ssldir = ${folder}/ssl
cadir = ${folder}/ca
publicdir = ${folder}/var/public
user = ${userInfo().username}
group = ${userInfo().gid}
manage_internal_file_permissions = false
[server]
dns_alt_names = localhost
autosign = false
environment_timeout = unlimited
`;
}

function serverConf(folder: string, code: string, port: number, jrubies: number) {
  return `product.check-for-updates = false
dropsonde.enabled = false
global.logging-config = "${folder}/logback.xml"
webserver { ssl-host = "127.0.0.1", ssl-port = ${port}, client-auth = want }
metrics { server-id = localhost, metrics-webservice.jolokia.enabled = false }
versioned-code { code-id-command = "${folder}/code-id", code-content-command = "/bin/false" }
jruby-puppet {
  max-active-instances = ${jrubies}
  ruby-load-path = ["${folder}/ruby", "${RUBY}"]
  gem-home = "${folder}/gems"
  gem-path = ["${folder}/gems", "/usr/lib/puppetserver/vendored-jruby-gems"]
  server-conf-dir = "${folder}/conf"
  server-code-dir = "${code}"
  server-var-dir = "${folder}/var"
  server-run-dir = "${folder}/run"
  server-log-dir = "${folder}/log"
}
`;
}

/** Debian's services, but for the one that checks for updates and sends telemetry. */
function services() {
  const lines = readdirSync(`${STOCK}/services.d`).flatMap((name) =>
    read(`${STOCK}/services.d/${name}`).split('\n'),
  );
  return lines.filter((line) => /^\w/.test(line) && !line.includes('analytics')).join('\n');
}

const FLUSH_RULE = `{
  name: flush, sort-order: 200, allow: localhost
  match-request { type: path, path: "/puppet-admin-api/v1/environment-cache", method: delete }
},`;

const LOGBACK = `<configuration>
  <appender name="out" class="ch.qos.logback.core.ConsoleAppender"><encoder><pattern>%d %p %m%n</pattern></encoder></appender>
  <root level="info"><appender-ref ref="out"/></root>
</configuration>`;

/** Its CA lasts from one start to the next, unless `fresh`. */
export async function startPuppetServer(
  code: string,
  { fresh, jrubies = 1 }: { fresh: boolean; jrubies?: number },
) {
  // Not "puppetserver": with its CA under that name, it would replace the system's own.
  if (fresh) rmSync(cacheFolder('peer'), { recursive: true });
  const folder = cacheFolder('peer');
  const port = await freePort();
  for (const name of ['ssl', 'var', 'log', 'tmp', 'gems']) cacheFolder('peer', name);
  writeFiles(folder, {
    'conf/puppet.conf': puppetConf(folder),
    'conf.d/server.conf': serverConf(folder, code, port, jrubies),
    'conf.d/auth.conf': read(`${STOCK}/conf.d/auth.conf`).replace(/rules: \[/, `$&${FLUSH_RULE}`),
    // With a code id, it makes static catalogs.
    'code-id': '#!/bin/sh\necho "$1"\n',
    'conf.d/web-routes.conf': read(`${STOCK}/conf.d/web-routes.conf`),
    'services.cfg': services(),
    'logback.xml': LOGBACK,
    // JRuby ignores RUBYOPT here, so this stands in front of Facter to keep it from cloud metadata services.
    'ruby/facter.rb': `load '${RUBY}/facter.rb'\nload '${packagePath('test', 'support', 'no-cloud.rb')}'\nwarn 'Facter is offline'\n`,
    // The server counts its finished starts in this file.
    'run/starts': '0',
  });
  chmodSync(`${folder}/code-id`, 0o755);
  // Its manual's rule: 512 MB for each JRuby, and 512 besides.
  const heap = ['-Xms1g', `-Xmx${512 * (jrubies + 1)}m`];
  const java = ['java', ...heap, '-XX:-UsePerfData', `-Djava.io.tmpdir=${folder}/tmp`];
  const jruby = [
    '-Djruby.lib=/usr/share/jruby/lib',
    '-Djruby.logger.class=com.puppetlabs.jruby_utils.jruby.Slf4jLogger',
  ];
  const files = [
    '--config',
    'conf.d',
    '--bootstrap-config',
    'services.cfg',
    '--restart-file',
    `${folder}/run/starts`,
  ];
  const program = await launch('puppet-server', [...java, ...jruby, '-jar', JAR, ...files], {
    cwd: folder,
    env: { HOME: folder },
    isReady: () => read(`${folder}/run/starts`).startsWith('1'),
  });
  const tls = {
    ca: read(`${folder}/ssl/certs/ca.pem`),
    cert: read(`${folder}/ssl/certs/localhost.pem`),
    key: read(`${folder}/ssl/private_keys/localhost.pem`),
  };
  return {
    name: 'Puppet Server',
    url: `https://localhost:${port}`,
    tls,
    programs: [program],
    stop: program.stop,
  };
}
