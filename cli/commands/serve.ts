import { setFlagsFromString } from 'node:v8';
import type { Command } from 'commander';
import { coreSettings } from '../../platform/core-settings.js';
import { type Logger, createLogger } from '../../platform/logging.js';
import type { Settings } from '../../platform/settings.js';
import { addExample, addSettings } from '../options.js';
import { describeDoors, describeFirstAdmin, suggestNextSteps } from '../../server/banner.js';
import { describeExposure } from '../../server/exposure.js';
import type { Stoppable } from '../../server/runtime.js';
import { serverSettingGroups } from '../../server/setting-groups.js';
import { startSingle } from '../../server/single.js';
import { splitSettings, startGateway, startSubgraph } from '../../server/split.js';

/** After the grace period: when the parts that still wait are made to fail, and when the process ends regardless. */
const HURRY_AFTER_MS = 1500;
const EXIT_AFTER_MS = 5000;
const LINGER_MS = 200;

/** Ends the process soon after the grace period, whatever hangs, even in its start. */
function limitStopping(graceMs: number, logger: Logger, hurry: () => void): void {
  setTimeout(hurry, graceMs + HURRY_AFTER_MS).unref();
  setTimeout(() => {
    logger.error('some work did not stop in time, and was abandoned');
    process.exit(1);
  }, graceMs + EXIT_AFTER_MS).unref();
}

/** Serves until SIGINT or SIGTERM, then lets running requests finish. */
async function serveUntilSignal<Server extends Stoppable>(
  settings: Settings,
  start: (logger: Logger) => Promise<Server>,
  describe: (server: Server) => string[],
): Promise<void> {
  // On a large machine V8 lets garbage grow to several times the live heap, which doubles our peak for no gain.
  setFlagsFromString('--heap-growing-percent=50');
  // `on`, not `once`: a terminal's Ctrl-C arrives twice under npm, and the second must not cut the drain short.
  const signalled = new Promise((resolve) => process.on('SIGINT', resolve).on('SIGTERM', resolve));
  const { logLevel, shutdownGrace } = settings.of(coreSettings);
  const logger = createLogger(logLevel);
  const starting = start(logger);
  const hurry = (): void =>
    void starting.then(
      (started) => started.hurry(),
      () => undefined,
    );
  void signalled.then(() => limitStopping(shutdownGrace * 1000, logger, hurry));
  const server = await starting;
  console.log(describe(server).join('\n'));
  logger.info({ signal: await signalled }, 'stopping');
  await server.stop();
  // All is stored, and a socket that lingers must not keep the process.
  setTimeout(() => process.exit(), LINGER_MS).unref();
}

export function defineServe(command: Command): void {
  addExample(command, 'fleetgraph serve --host 0.0.0.0 --database mysql://fleet:secret@db/fleetgraph');
  const readSettings = addSettings(command, serverSettingGroups);
  command.action(() => {
    const settings = readSettings();
    return serveUntilSignal(
      settings,
      (logger) => startSingle(settings, logger),
      (server) => [
        ...describeDoors(server),
        `  Data folder   ${settings.of(coreSettings).data}`,
        ...describeExposure(server, settings),
        ...describeFirstAdmin(server.firstAdmin),
        ...suggestNextSteps(server),
      ],
    );
  });
}

export function defineSubgraph(command: Command): void {
  addExample(command, 'fleetgraph subgraph modules --port 4003 --subgraph-urls users=http://127.0.0.1:4001');
  const readSettings = addSettings(command, [...serverSettingGroups, splitSettings]);
  command.argument('<name>', 'the subgraph to serve').action((name: string) => {
    const settings = readSettings();
    return serveUntilSignal(
      settings,
      (logger) => startSubgraph(name, settings, logger),
      ({ url, firstAdmin }) => [
        `The ${name} subgraph is ready at ${url}/graphql`,
        ...describeFirstAdmin(firstAdmin),
      ],
    );
  });
}

export function defineGateway(command: Command): void {
  addExample(
    command,
    'fleetgraph gateway --subgraph-urls users=http://127.0.0.1:4001,modules=http://127.0.0.1:4003',
  );
  const readSettings = addSettings(command, [...serverSettingGroups, splitSettings]);
  command.action(() => {
    const settings = readSettings();
    return serveUntilSignal(
      settings,
      (logger) => startGateway(settings, logger),
      (doors) => [...describeDoors(doors), ...describeExposure(doors, settings)],
    );
  });
}
