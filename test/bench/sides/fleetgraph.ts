import { packagePath } from '../../../platform/package-root.js';
import { freePort } from '../../../scripts/mariadb.js';
import { TestClient } from '../../support/client.js';
import { answers, cacheFolder, launch } from '../processes.js';

export const ADMIN_TOKEN = 'be'.repeat(32);

const CLI = packagePath('dist', 'cli', 'main.js');
const SUBGRAPHS = ['certificates', 'users', 'blog', 'modules', 'charms', 'nodes', 'environments'];
const env = { FLEETGRAPH_ADMIN_TOKEN: ADMIN_TOKEN, FLEETGRAPH_ADMIN_PASSWORD: 'a benchmark passphrase' };

export type Flags = Record<string, string | number | undefined>;

function words(flags: Flags) {
  return Object.entries(flags).flatMap(([name, value]) =>
    value === undefined ? [] : [`--${name}`, String(value)],
  );
}

/** `fleetgraph serve` as it is built, with default settings but for `flags`. */
export async function startFleetgraph(flags: Flags, nodeOptions: string[] = []) {
  const [port, puppetPort] = [await freePort(), await freePort()];
  const url = `http://127.0.0.1:${port}`;
  const profiling = process.env.FLEETGRAPH_BENCH_PROFILE
    ? ['--cpu-prof', `--cpu-prof-dir=${cacheFolder('profiles')}`]
    : [];
  const all = words({ port, 'puppet-port': puppetPort, 'inventory-port': 0, ...flags });
  const program = await launch(
    'fleetgraph',
    [process.execPath, ...nodeOptions, ...profiling, CLI, 'serve', ...all],
    {
      env,
      isReady: answers(`${url}/healthz`),
    },
  );
  return {
    name: 'fleetgraph',
    url,
    puppetUrl: `https://localhost:${puppetPort}`,
    programs: [program],
    admin: new TestClient(() => url, ADMIN_TOKEN),
    stop: program.stop,
  };
}

export type Fleetgraph = Awaited<ReturnType<typeof startFleetgraph>>;

/** Each subgraph as its own Apollo Server, open to other routers. */
export async function startSubgraphs(flags: Flags) {
  const urls: Record<string, string> = {};
  for (const name of SUBGRAPHS) urls[name] = `http://127.0.0.1:${await freePort()}`;
  const peers = SUBGRAPHS.map((name) => `${name}=${urls[name]}`).join(',');
  const programs = await Promise.all(
    SUBGRAPHS.map((name) => {
      const own = words({ ...flags, port: new URL(urls[name]).port, 'subgraph-urls': peers });
      return launch(name, [process.execPath, CLI, 'subgraph', name, '--external-router', ...own], {
        env,
        isReady: answers(`${urls[name]}/healthz`),
      });
    }),
  );
  return { urls, programs };
}

export type Subgraphs = Awaited<ReturnType<typeof startSubgraphs>>;
