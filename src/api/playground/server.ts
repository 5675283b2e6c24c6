/** Serves a fixed table of files on loopback. No part of a request comes near the disk. */
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { extname } from 'node:path';
import { inputError } from '../../../generator/errors.js';
import type { Site } from './site.js';

const HOST = '127.0.0.1';
/** So that a tab's address still works after a restart. */
const USUAL_PORT = 1944;

const TYPES: Readonly<Record<string, string>> = {
  '.html': 'text/html',
  '.js': 'text/javascript',
  '.css': 'text/css',
};

const HEADERS = {
  'Cache-Control': 'no-cache',
  'X-Content-Type-Options': 'nosniff',
  'Cross-Origin-Resource-Policy': 'same-origin',
  'Content-Security-Policy': "frame-ancestors 'none'",
};

/** Any other name may be a site that points at loopback, to read the model. A tunnel may change the port. */
const OWN_HOST = /^(127\.0\.0\.1|localhost)(:\d+)?$/i;

function respond(
  site: Site,
  { method, url = '', headers }: IncomingMessage,
  response: ServerResponse,
): void {
  const send = (status: number, body: Buffer | string, type = 'text/plain'): void => {
    const content = {
      'Content-Type': `${type}; charset=utf-8`,
      'Content-Length': Buffer.byteLength(body),
    };
    response.writeHead(status, { ...HEADERS, ...content, Allow: 'GET, HEAD' }).end(body);
  };
  if (!OWN_HOST.test(headers.host ?? '')) return send(403, `Open this page at ${HOST}.\n`);
  if (method !== 'GET' && method !== 'HEAD') return send(405, 'Only GET and HEAD are served.\n');
  const name = url.split('?')[0].slice(1) || 'index.html';
  const file = site.get(name);
  return file ? send(200, file, TYPES[extname(name)]) : send(404, 'No such file.\n');
}

const listen = (site: Site, port: number): Promise<Server> =>
  new Promise((resolve, reject) => {
    const server = createServer((request, response) => respond(site, request, response));
    server.once('error', reject).listen(port, HOST, () => resolve(server));
  });

const CAUSES: Readonly<Record<string, string>> = {
  EADDRINUSE: 'it is in use',
  EACCES: 'permission denied',
};

export async function serve(
  site: Site,
  port?: number,
): Promise<{ url: string; close: () => Promise<void> }> {
  const listening =
    port === undefined ? listen(site, USUAL_PORT).catch(() => listen(site, 0)) : listen(site, port);
  const server = await listening.catch(({ code = '', message }: NodeJS.ErrnoException) => {
    throw inputError(
      'unavailable',
      `cannot listen on port ${port ?? USUAL_PORT}: ${CAUSES[code] ?? message}`,
      'Choose another, or 0 for any that is free.',
      { path: 'port' },
    );
  });
  return {
    url: `http://${HOST}:${(server.address() as AddressInfo).port}/`,
    close: () => new Promise((resolve) => server.close(() => resolve()).closeAllConnections()),
  };
}
