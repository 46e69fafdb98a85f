// Follows the tutorial from an empty home folder. Only the ports and the size of the agent's key differ from the page.
import { chmodSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { startProcess } from '../support/process.js';
import { CLI, needsProgram, runRuby } from '../support/programs.js';
import { scratchFolder, writeFiles } from '../support/scratch.js';
import { TUTORIAL, found } from './pages.js';

test(
  'the tutorial leads from a first start to a failure in the graph',
  { timeout: 280_000 },
  async (context) => {
    needsProgram(context, 'puppet');
    const steps = found(/```sh\n([^`]+)```/g).flatMap(([path, block]) => (path === TUTORIAL ? [block!] : []));
    const bin = writeFiles(scratchFolder(), {
      fleetgraph: `#!/bin/sh\nexec "${process.execPath}" "${CLI}" "$@"\n`,
    });
    chmodSync(`${bin}/fleetgraph`, 0o755);
    const env = { HOME: scratchFolder(), PATH: `${bin}:${process.env.PATH}` };
    const cwd = `${env.HOME}/tutorial`;

    const { url, output } = await startProcess(
      [steps.shift()!.replace(/^fleetgraph serve/m, 'exec $&')],
      { ...env, FLEETGRAPH_ADMIN_PASSWORD: undefined },
      ['bash', '-ec'],
    );
    await expect.poll(() => output.stdout).toMatch(/Password +\S+\n/);
    const password = /Password +(\S+)/.exec(output.stdout)![1];
    const puppetPort = /Puppet and CA .*:(\d+)/.exec(output.stdout)![1];

    async function next(exitCode = 0, input?: string) {
      const step = steps
        .shift()!
        .replaceAll('http://127.0.0.1:4000', url)
        .replace('serverport = 8140', `serverport = ${puppetPort}\nkeylength = 2048`);
      const result = await runRuby('bash', ['-ec', step], {
        env: { ...env, FLEETGRAPH_URL: url },
        cwd,
        input,
      });
      expect(result.code, `${step}\n${result.output}`).toBe(exitCode);
      return result.output;
    }

    expect(await next(0, `admin\n${password}\n`)).toContain('as admin');
    expect(await next()).toContain('acme-motd');
    expect(await next()).toMatch(/acme-motd.*v1\.0\.0/);
    await next();
    // The agent exits with 2 when it changed something, and with 1 when it got no catalog.
    await next(2);
    expect(readFileSync(`${cwd}/greeting`, 'utf8')).toBe('Managed by Puppet\n');
    expect(await next(1)).toContain('Could not find class ::motd::banner');
    expect(await next()).toMatch(/Could not find class ::motd::banner[^]*site\.pp/);
    const node = {
      certname: 'web1.example.com',
      health: 'COMPILE_FAILED',
      certificate: { notAfter: expect.any(String) },
    };
    expect(JSON.parse(await next()).data.user.modules.items).toEqual([
      { slug: 'acme-motd', usedBy: { items: [node] } },
    ]);
    expect(steps).toEqual([]);
  },
);
