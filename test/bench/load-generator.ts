// Runs as a process of its own: takes a Load as a message, and answers with its Sample.
import { setTimeout as sleep } from 'node:timers/promises';
import { Client } from 'undici';
import type { Call, Load, Sample } from './measure.js';

/** Counts the answer's bytes without keeping them. */
function send(client: Client, { path, method, headers, body }: Call) {
  return new Promise<number>((resolve, reject) => {
    let status = 0;
    let bytes = 0;
    client.dispatch(
      { path, method: method ?? (body ? 'POST' : 'GET'), headers, body },
      {
        onRequestStart() {},
        onResponseStart: (_controller, code) => void (status = code),
        onResponseData: (_controller, piece) => void (bytes += piece.length),
        onResponseEnd: () => (status < 300 ? resolve(bytes) : reject(new Error(`${path} gave ${status}.`))),
        onResponseError: (_controller, error) => reject(error),
      },
    );
  });
}

let interrupted = false;
let position = 0;

async function generate({
  url,
  tls,
  calls,
  connections,
  replica = url,
  seconds,
  perSecond,
}: Load): Promise<Sample> {
  const clients = Array.from(
    { length: connections },
    (_, index) => new Client(index % 2 ? replica : url, { connect: tls }),
  );
  const latencies: number[] = [];
  const started = performance.now();
  let sent = 0;
  let smallestBytes = Infinity;
  const hasMore = () =>
    seconds === undefined
      ? sent < calls.length
      : !interrupted && performance.now() - started < seconds * 1000;

  async function keepSending(client: Client) {
    while (hasMore()) {
      const due = perSecond ? started + (sent * 1000) / perSecond : performance.now();
      const call = calls[position++ % calls.length];
      sent++;
      // A call that a stalled server holds up counts from when it was due; a late timer of ours does not count.
      const from =
        due > performance.now() ? await sleep(due - performance.now()).then(() => performance.now()) : due;
      const bytes = await send(client, call);
      latencies.push(performance.now() - from);
      smallestBytes = Math.min(smallestBytes, bytes);
    }
  }

  interrupted = false;
  await Promise.all(clients.map(keepSending));
  const elapsed = (performance.now() - started) / 1000;
  await Promise.all(clients.map((client) => client.close()));
  latencies.sort((first, second) => first - second);
  const at = (share: number) => latencies[Math.ceil(latencies.length * share) - 1];
  return { perSecond: sent / elapsed, medianMs: at(0.5), p99Ms: at(0.99), longestMs: at(1), smallestBytes };
}

process.on('disconnect', () => process.exit());
process.on('message', (message: Load | 'finish') => {
  if (message === 'finish') interrupted = true;
  else {
    generate(message).then(
      (sample) => process.send!({ sample }),
      (error) => process.send!({ error: String(error) }),
    );
  }
});
