#!/usr/bin/env node
// Runs node-gyp with the system's headers. By itself it downloads them, unless Node was built with an option that
// the official builds lack. preinstall.js puts this file in its place.
import { spawnSync } from 'node:child_process';
import { delimiter, dirname } from 'node:path';
import { PREFIXES, findHeaders } from './headers.js';

const HEADER_SETTING = /^npm_(config|package_config_node_gyp)_(nodedir|tarball|target)$/i;

const [, link = '', ...args] = process.argv;
const userChose = Object.entries(process.env).some(([name, value]) => value && HEADER_SETTING.test(name));
const prefix = userChose ? undefined : findHeaders();
const PATH = (process.env.PATH ?? '')
  .split(delimiter)
  .filter((folder) => folder !== dirname(link))
  .join(delimiter);

const { status, error } = spawnSync('node-gyp', args, {
  stdio: 'inherit',
  env: { ...process.env, PATH, ...(prefix && { npm_config_nodedir: prefix }) },
});
if (status !== 0) {
  if (error) console.error(error.message);
  console.error('\nfleetgraph could not compile SQLite. That needs Python, make and a C++ compiler.');
  if (!prefix && !userChose) {
    console.error(
      `Offline it also needs the headers of Node ${process.versions.node}, which are not in include/node under ` +
        `${PREFIXES.join(' or ')}. Install your system's Node development package, or unpack ` +
        `node-${process.version}-headers.tar.gz and set npm_config_nodedir to its folder. Then try again.`,
    );
  }
  process.exitCode = status ?? 1;
}
