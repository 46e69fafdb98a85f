// Streams one file to every caller, in pieces as large as the server's own.
import { createReadStream, statSync } from 'node:fs';
import { createServer } from 'node:http';

const { port, file } = JSON.parse(process.argv[2]);
const headers = { 'content-length': statSync(file).size };

createServer((request, response) => {
  if (request.url === '/healthz') response.end();
  else createReadStream(file, { highWaterMark: 512 * 1024 }).pipe(response.writeHead(200, headers));
}).listen(port, '127.0.0.1');
