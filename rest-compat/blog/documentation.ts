import type { Settings } from '../../platform/settings.js';
import type { RouteSummary } from '../conventions/api.js';
import { blogApiSettings } from './settings.js';

/** The page that errors point to, with this server's own limits. No user's text is in it. */
export function documentationPage(routes: readonly RouteSummary[], settings: Settings): string {
  const { blogRateLimit, blogAnonymousRateLimit, blogWritesPerMinute } = settings.of(blogApiSettings);
  const rows = routes.map(
    ({ method, path, summary }) => `<tr><td><code>${method} ${path}</code><td>${summary}`,
  );
  return `<!doctype html>
<html lang="en">
<meta name="viewport" content="width=device-width">
<title>Blog REST API v3</title>
<h1>Blog REST API v3</h1>
<h2 id="authentication">Authentication</h2>
<p>Send <code>Authorization: token TOKEN</code>, or a login and password as Basic credentials.
Too many wrong passwords lock a login for a while. What you may not see answers 404.
<h2 id="rate-limiting">Rate limiting</h2>
<p>A user or an OAuth application has ${blogRateLimit} requests an hour, and an address with no credentials
${blogAnonymousRateLimit}. <code>GET /rate_limit</code> and answers of 304 are free.
<h2 id="abuse-rate-limits">Abuse rate limits</h2>
<p>A user has ${blogWritesPerMinute} writes a minute. <code>Retry-After</code> gives the seconds to wait.
<h2 id="routes">Routes</h2>
<table>
${rows.join('\n')}
</table>
`;
}
