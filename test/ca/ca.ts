import 'reflect-metadata';
import { X509Crl } from '@peculiar/x509';
import { onTestFinished, vi } from 'vitest';
import type { TestClient } from '../support/client.js';
import { type RequestOptions, makeRequest } from '../support/nodes.js';
import { fleetgraph } from '../support/programs.js';
import { ADMIN_TOKEN, type ServerOptions, TestServer } from '../support/server.js';

export const CA = '/puppet-ca/v1';
export const DAY = 24 * 60 * 60_000;

/** A server that lasts for one test. */
export async function ownServer(flags?: ServerOptions['flags'], topology?: ServerOptions['topology']) {
  const server = new TestServer({ flags, topology });
  onTestFinished(() => server.remove());
  return server.start();
}

/** Moves our clock for the rest of the test. OpenSSL keeps the real one. */
export function moveClock(time: number) {
  vi.useFakeTimers({ toFake: ['Date'] }).setSystemTime(time);
  onTestFinished(() => void vi.useRealTimers());
}

export function runCa(server: TestServer, ...args: string[]) {
  return fleetgraph(['ca', ...args], { env: { FLEETGRAPH_URL: server.url, FLEETGRAPH_TOKEN: ADMIN_TOKEN } });
}

export function putRequest(client: TestClient, certname: string, body: string | Buffer) {
  const headers = { 'content-type': 'text/plain' };
  return client.request(`${CA}/certificate_request/${certname}`, { method: 'PUT', headers, body });
}

export async function submit(server: TestServer, certname: string, options?: RequestOptions) {
  return putRequest(server.anonymous, certname, (await makeRequest(certname, options)).pem);
}

export function setState(client: TestClient, certname: string, state: string, rest = {}) {
  const json = { desired_state: state, ...rest };
  return client.request(`${CA}/certificate_status/${certname}`, { method: 'PUT', json });
}

/** Undefined for a certname that the CA does not know. */
export async function stateOf(server: TestServer, certname: string) {
  const response = await server.admin.request(`${CA}/certificate_status/${certname}`);
  return response.status === 404 ? undefined : response.json.state;
}

/** The CA's own list, as another library reads it. */
export async function fetchList(server: TestServer) {
  const { text } = await server.anonymous.request(`${CA}/certificate_revocation_list/ca`);
  const list = new X509Crl(text.split(/(?<=-----END X509 CRL-----)/)[0]);
  const number = Buffer.from(list.getExtension('2.5.29.20')!.value).subarray(2);
  return {
    text,
    list,
    number: number.readUIntBE(0, number.length),
    serials: list.entries.map(({ serialNumber }) => Number.parseInt(serialNumber, 16)),
  };
}

/** The ways in which editors save one text. */
export function savedForms(text: string) {
  const windows = `\ufeff${text.replaceAll('\n', '\r\n')}`;
  return {
    windows: Buffer.from(windows),
    utf16le: Buffer.from(windows, 'utf16le'),
    utf16be: Buffer.from(windows, 'utf16le').swap16(),
    spaced: Buffer.from(`\n\n${text.replaceAll('\n', '  \n\n')}`),
    commented: Buffer.from(`# caf\xe9\n${text}`, 'latin1'),
  };
}
