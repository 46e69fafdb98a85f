// A container's health check: `node probe.js PATH` ends with 0 if the server beside it answers 200 there.
// It runs every few seconds, so it loads nothing of ours.
import { get as getHttp } from 'node:http';
import { get as getHttps } from 'node:https';

const { FLEETGRAPH_PORT, FLEETGRAPH_TLS_CERT } = process.env;
const get = FLEETGRAPH_TLS_CERT ? getHttps : getHttp;
// The certificate is for the outside name, and nothing secret is sent.
const target = { host: '127.0.0.1', port: FLEETGRAPH_PORT || 4000, rejectUnauthorized: false };

get({ ...target, path: process.argv[2] }, ({ statusCode }) => process.exit(statusCode === 200 ? 0 : 1)).on(
  'error',
  ({ message }) => {
    console.error(message);
    process.exit(1);
  },
);
