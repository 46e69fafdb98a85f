import type { FastifyReply } from 'fastify';
import { coreSettings } from '../../platform/core-settings.js';
import { badInput } from '../../platform/errors.js';
import { maskHttpError } from '../../platform/http/errors.js';
import type { RestCall } from '../conventions/call.js';
import { admit } from './admission.js';
import { checkCallback, sendConditionally, sendJson, sendScript, setStatus } from './answers.js';
import { BlogCall, type BlogRoute } from './call.js';
import { DOCUMENTATION_PATH, errorAnswer } from './errors.js';
import { chooseFormat, prefersHtml } from './media.js';
import { checkPreconditions } from './preconditions.js';

function refuseNamelessClient(reply: FastifyReply): FastifyReply {
  return setStatus(reply, 403)
    .type('text/html')
    .header('connection', 'close')
    .send(
      'Request forbidden by administrative rules.\n' +
        'Please make sure your request has a User-Agent header.\n' +
        `Check ${DOCUMENTATION_PATH} for other possible causes.\n`,
    );
}

/** Takes one request through every convention, in order. `reader` is the GET of the route's path. */
export async function serve(
  route: Pick<BlogRoute, 'path' | 'resource' | 'free' | 'formats' | 'handle'>,
  reader: BlogRoute | undefined,
  arrival: RestCall,
): Promise<FastifyReply> {
  const { request, reply, services } = arrival;
  const { accept, 'user-agent': userAgent } = request.headers;
  if (route.path === '/' && prefersHtml(accept)) {
    return reply
      .header('vary', 'Accept')
      .redirect(`${services.settings.of(coreSettings).publicUrl ?? ''}/ui`);
  }
  if (!userAgent?.trim()) return refuseNamelessClient(reply);
  const isRead = request.method === 'GET' || request.method === 'HEAD';
  let callback: string | null = null;
  try {
    if (isRead) callback = checkCallback(arrival.query.get('callback'));
    const admission = await admit(arrival, route.free ? 0 : 1);
    // An unknown path is missing in every format.
    const format = route.path === '/*' ? 'json' : chooseFormat(accept, route.formats ?? []);
    if (!isRead && route.path !== '/*') {
      await checkPreconditions(request.headers, () =>
        reader?.handle(new BlogCall(arrival, admission, chooseFormat(accept, reader.formats ?? []))),
      );
    }
    const answer = await route.handle(new BlogCall(arrival, admission, format));
    if (callback === null) return await sendConditionally(reply, answer, () => admission.refund());
    if (answer.bytes || answer.text) throw badInput('Only JSON can be passed to a callback.');
    return sendScript(reply, answer, callback);
  } catch (error) {
    const masked = maskHttpError(error, { logger: services.logger, requestId: request.id });
    const answer = errorAnswer(masked, route.resource ?? 'Request', arrival.publicUrl);
    reply.removeHeader('etag').removeHeader('last-modified');
    const { retryAfterSeconds } = masked.details;
    if (retryAfterSeconds) reply.header('retry-after', retryAfterSeconds).header('connection', 'close');
    return callback === null ? sendJson(reply, answer) : sendScript(reply, answer, callback);
  }
}
