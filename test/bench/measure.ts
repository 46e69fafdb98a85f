import assert from 'node:assert/strict';
import { type ChildProcess, fork } from 'node:child_process';
import { once } from 'node:events';
import { Agent } from 'undici';
import { TestClient } from '../support/client.js';
import { type Program, memoryOf, resetPeak } from './processes.js';

const CHECKED_CALLS = 5;

export interface Call {
  path: string;
  method?: string;
  headers?: Record<string, string>;
  body?: string;
}

export interface Target {
  url: string;
  tls?: { ca: string; cert?: string; key?: string };
}

export interface Load extends Target {
  /** Sent in turn, over and over; or each once, where there are no `seconds`. */
  calls: Call[];
  connections: number;
  /** Another server, which gets half of the connections. */
  replica?: string;
  seconds?: number;
  /** A steady pace, in place of as fast as the answers come. */
  perSecond?: number;
}

export interface Sample {
  perSecond: number;
  medianMs: number;
  p99Ms: number;
  longestMs: number;
  smallestBytes: number;
}

export interface Side extends Target {
  name: string;
  programs: readonly Program[];
}

export interface Figures extends Sample {
  peakMb: number;
}

export interface Pace {
  rounds: number;
  seconds: number;
}

let generator: ChildProcess | undefined;

export async function generateLoad({
  url,
  tls,
  calls,
  connections,
  replica,
  seconds,
  perSecond,
}: Load): Promise<Sample> {
  generator ??= fork(new URL('load-generator.ts', import.meta.url));
  generator.send({ url, tls, calls, connections, replica, seconds, perSecond });
  const [{ sample, error }] = await once(generator, 'message');
  if (error) throw new Error(`${url}: ${error}`);
  return sample;
}

/** Ends the running load before its time. */
export function finishLoad() {
  generator?.send('finish');
}

export function stopGenerator() {
  generator?.disconnect();
}

export function graphqlCall(query: string, headers: object = {}, variables?: object): Call {
  const body = JSON.stringify({ query, variables });
  return { path: '/graphql', headers: { 'content-type': 'application/json', ...headers }, body };
}

/** One call, whose answer must be a success. */
export async function ask({ url, tls }: Target, { path, ...call }: Call) {
  const agent = new Agent({ connect: tls });
  const answer = await new TestClient(() => url, undefined, agent)
    .request(path, call)
    .finally(() => agent.close());
  if (answer.status >= 300) throw new Error(`${url}${path} gave ${answer.status}: ${answer.text}`);
  return answer;
}

export type Answer = Awaited<ReturnType<typeof ask>>;

export function median(values: number[]) {
  return values.toSorted((first, second) => first - second)[values.length >> 1];
}

/** Takes each side in turn in each round, and gives each side's medians and its peak memory. */
export async function inRounds<One extends Side>(
  sides: readonly One[],
  rounds: number,
  run: (side: One, round: number) => Promise<Sample>,
): Promise<Figures[]> {
  const samples = sides.map((): Sample[] => []);
  for (const { programs } of sides) resetPeak(programs);
  for (let round = 0; round < rounds; round++) {
    for (const [index, side] of sides.entries()) samples[index].push(await run(side, round));
  }
  return samples.map((taken, index) => ({
    perSecond: median(taken.map(({ perSecond }) => perSecond)),
    medianMs: median(taken.map(({ medianMs }) => medianMs)),
    p99Ms: median(taken.map(({ p99Ms }) => p99Ms)),
    longestMs: Math.max(...taken.map(({ longestMs }) => longestMs)),
    smallestBytes: Math.min(...taken.map(({ smallestBytes }) => smallestBytes)),
    peakMb: memoryOf(sides[index].programs, 'peak'),
  }));
}

export interface Work {
  name: string;
  calls: Call[];
  connections?: number;
  /** The part of an answer on which the sides must agree; by default, all of its JSON. */
  essence?: (answer: Answer) => unknown;
  /** How many rounds' worth of load each side gets before it is timed. */
  warmUp?: number;
}

/** Checks that the sides answer alike, warms them, and times them. */
export async function compare(sides: readonly Side[], work: Work, { rounds, seconds }: Pace) {
  const { name, calls, connections = 16, essence = (answer) => answer.json, warmUp = 1 } = work;
  let shortest = Infinity;
  for (const call of calls.slice(0, CHECKED_CALLS)) {
    const answers: Answer[] = [];
    for (const side of sides) answers.push(await ask(side, call));
    for (const answer of answers.slice(1)) assert.deepEqual(essence(answer), essence(answers[0]));
    shortest = Math.min(shortest, ...answers.map(({ bytes }) => bytes.length));
  }
  for (const side of sides) await generateLoad({ ...side, calls, connections, seconds: seconds * warmUp });
  const figures = await inRounds(sides, rounds, (side) =>
    generateLoad({ ...side, calls, connections, seconds }),
  );
  // A GraphQL failure has the status 200, so under load only its size gives it away.
  for (const { smallestBytes } of figures)
    assert.ok(smallestBytes > shortest * 0.9, `${name}: an answer was short.`);
  return figures;
}
