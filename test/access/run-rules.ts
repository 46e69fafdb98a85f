import { resource, sendReport } from '../nodes/fleet.js';
import type { TestServer } from '../support/server.js';
import { type Audience, VIEWERS, VIEWERS_AND_NODE } from './callers.js';

/** A node that ran well, and then failed. */
export async function seedRuns({ admin }: TestServer) {
  const events = [
    { property: 'ensure', status: 'failure', message: 'No', previous_value: 1, desired_value: 2 },
  ];
  const failed = resource('File[/hush]', ['Web'], { failed: true, events, file: 'init.pp', line: 1 });
  await sendReport(admin, 'failing.test');
  await sendReport(admin, 'failing.test', { status: 'failed', resource_statuses: failed });
}

const ERROR = 'error { message file line resourceType resourceTitle }';

export const RUN_READS: [Audience, string][] = [
  [
    VIEWERS_AND_NODE,
    `node(certname: "web1.test") { health healthSince lastSuccessAt
      lastSuccessfulReport { health omittedEventCount events }
      events { items { certname node report occurredAt outcome corrective type title property previousValue desiredValue
        message className moduleName file line } } }`,
  ],
  [VIEWERS, `node(certname: "failing.test") { failingSince ${ERROR} latestReport { error } }`],
  [
    VIEWERS,
    `resourceEvents resourceEventCounts { items { type title nodeCount eventCount firstOccurredAt lastOccurredAt } }
    runsByHour { startsAt total compileFailed failed pending changed unchanged } runsByDay { total }
    nodeFailures { items { id health error nodeCount failingSince nodes } }`,
  ],
];
