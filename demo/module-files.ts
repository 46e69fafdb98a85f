import { type SampleModule, nameOf, ownerOf } from './sample-modules.js';

const FENCE = '```';
const CHANGES = [
  'Support Debian 12.',
  'Reload the service in place of restarting it.',
  'Check the configuration before it replaces the old one.',
  'Support Puppet 8.',
  'Stop reporting a change on every run.',
];

function metadata(module: SampleModule, version: string): object {
  const source = `https://git.example.com/puppet/${module.slug}`;
  return {
    name: module.slug,
    version,
    author: ownerOf(module),
    summary: module.summary,
    license: 'Apache-2.0',
    source,
    project_page: source,
    issues_url: `${source}/issues`,
    tags: module.tags,
    dependencies: (module.needs ?? []).map((slug) => ({
      name: slug.replace('-', '/'),
      version_requirement: '>= 0.1.0 < 10.0.0',
    })),
    requirements: [{ name: 'puppet', version_requirement: '>= 7.0.0 < 9.0.0' }],
    operatingsystem_support: [
      { operatingsystem: 'Debian', operatingsystemrelease: ['11', '12'] },
      { operatingsystem: 'Ubuntu', operatingsystemrelease: ['22.04', '24.04'] },
      { operatingsystem: 'Rocky', operatingsystemrelease: ['9'] },
    ],
  };
}

function readme(module: SampleModule): string {
  const name = nameOf(module);
  const parameters = Object.entries(module.parameters ?? {});
  const usage = parameters[0]
    ? `class { '${name}':\n  ${parameters[0][0]} => ${parameters[0][1][0]},\n}`
    : `include ${name}`;
  const table = [
    '| Parameter | Default | Meaning |',
    '| --- | --- | --- |',
    ...parameters.map(([key, [fallback, meaning]]) => `| \`${key}\` | \`${fallback}\` | ${meaning} |`),
  ];
  const managed = [
    `- The \`${module.service}\` package and its service.`,
    `- \`/etc/${name}/${name}.conf\`. **Changes made by hand are undone** on the next run.`,
  ];
  return [
    `# ${name}`,
    `${module.summary}.`,
    ...(module.service ? ['## What it manages', managed.join('\n')] : []),
    '## Usage',
    `${FENCE}puppet\n${usage}\n${FENCE}`,
    ...(parameters.length > 0 ? ['## Parameters', table.join('\n')] : []),
    '## Support',
    `Runs on Debian, Ubuntu and Rocky Linux. Try a change in \`staging\` first, and ask @${ownerOf(module)} to review it.\n`,
  ].join('\n\n');
}

function changelog({ versions }: SampleModule, version: string): string {
  const entries = versions
    .slice(0, versions.indexOf(version) + 1)
    .map(
      (each, index) =>
        `## ${each}\n\n- ${index === 0 ? 'First release here.' : CHANGES[index % CHANGES.length]}\n`,
    );
  return ['# Changelog\n', ...entries.toReversed()].join('\n');
}

/** It only prints a notice, so that an agent which is pointed at the demo changes nothing. */
function manifest(module: SampleModule): string {
  const parameters = Object.entries(module.parameters ?? {}).map(
    ([key, [fallback]]) => `  $${key} = ${fallback},\n`,
  );
  return `# @summary ${module.summary}\nclass ${nameOf(module)} (\n${parameters.join('')}) {\n  notify { 'Sample module ${module.slug}': }\n}\n`;
}

/** The files of one release, by path. */
export function moduleFiles(module: SampleModule, version: string): Record<string, string> {
  return {
    'metadata.json': JSON.stringify(metadata(module, version), null, 2),
    'README.md': readme(module),
    'CHANGELOG.md': changelog(module, version),
    'manifests/init.pp': manifest(module),
    ...(module.service && {
      'tasks/status.json': JSON.stringify({ description: `Says whether ${module.service} is running.` }),
      'tasks/status.sh': `#!/bin/sh\nsystemctl is-active ${module.service}\n`,
    }),
  };
}
