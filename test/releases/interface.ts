// What programs rely on besides the GraphQL schema.
import type { Command } from 'commander';
import { loadProgram } from '../../cli/commands/index.js';
import { serverSettingGroups } from '../../server/setting-groups.js';
import { splitSettings } from '../../server/split.js';
import { variableName } from '../../platform/settings.js';
import { restApis } from '../../rest-compat/index.js';
import type { TestServer } from '../support/server.js';

function routes() {
  return restApis.flatMap(({ prefixes, routes: all }) =>
    prefixes.flatMap((prefix) =>
      // A parameter's name is no part of a URL.
      all.map(({ method, path }) => `${method} ${(prefix + path).replaceAll(/:\w+/g, ':')}`),
    ),
  );
}

function usesOf(command: Command, before: string): string[] {
  const words = `${before}${command.name()}`;
  return [
    words,
    ...command.options.map(({ long }) => `${words} ${long}`),
    ...command.commands.flatMap((child) => usesOf(child, `${words} `)),
  ];
}

async function reportParts({ admin }: TestServer) {
  return (await admin.request('/reports')).json.flatMap(({ name, parameters, columns }) => [
    ...parameters.map((parameter) => `report ${name} takes ${parameter.name}`),
    // A spreadsheet finds a column by its place.
    ...columns.map((column, index) => `report ${name} column ${index + 1} is ${column.name ?? column}`),
  ]);
}

/** One line for each route, command, flag, variable, and parameter or column of a shipped report. */
export async function describeInterface(server: TestServer) {
  const variables = [...serverSettingGroups, splitSettings].flatMap((group) =>
    Object.keys(group).map(variableName),
  );
  const lines = [
    ...routes(),
    ...usesOf(await loadProgram(), ''),
    ...variables,
    ...(await reportParts(server)),
  ];
  return [...new Set(lines)].sort();
}
