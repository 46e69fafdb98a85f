import type { RouteSummary } from '../conventions/api.js';

/** The page that errors point to. No user's text is in it. */
export function documentationPage(routes: readonly RouteSummary[]): string {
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
<p>A user, an OAuth application and an address with no credentials each have an hourly limit, which
<a href="../rate_limit"><code>GET /rate_limit</code></a> shows. That request and answers of 304 are free.
<h2 id="abuse-rate-limits">Abuse rate limits</h2>
<p>A user's writes of articles, repositories and files are limited by the minute. <code>Retry-After</code> gives the seconds to wait.
<h2 id="routes">Routes</h2>
<table>
${rows.join('\n')}
</table>
`;
}
