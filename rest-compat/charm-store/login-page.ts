import type { FastifyReply } from 'fastify';

const STYLE = `
  :root { color-scheme: light dark; font: 16px/1.5 system-ui, sans-serif; }
  main { max-width: 22rem; margin: 12vh auto; padding: 0 1rem; }
  h1 { font-size: 1.4rem; }
  label { display: block; margin: 1rem 0; font-weight: 600; }
  input, button { box-sizing: border-box; width: 100%; padding: 0.6rem; font: inherit; border-radius: 6px; }
  input { border: 1px solid GrayText; font-weight: 400; }
  button { border: 0; background: #2563eb; color: #fff; cursor: pointer; }
  [role='alert'] { padding: 0.6rem; border-left: 4px solid #dc2626; background: #dc262620; }`;

const HEADERS = {
  'content-type': 'text/html; charset=utf-8',
  'content-security-policy':
    "default-src 'none'; style-src 'unsafe-inline'; form-action 'self'; frame-ancestors 'none'",
  'cache-control': 'no-store',
  'referrer-policy': 'no-referrer',
};

function escapeHtml(text: string): string {
  return text.replaceAll(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

function sendPage(reply: FastifyReply, title: string, body: string): FastifyReply {
  return reply.headers(HEADERS).send(`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title} · fleetgraph</title>
<style>${STYLE}</style>
<main>
<h1>${title}</h1>
${body}
</main>
</html>
`);
}

/** The form posts to the page's own address, which says which login it is for. */
export function sendLoginForm(reply: FastifyReply, login = '', problem = ''): FastifyReply {
  return sendPage(
    reply,
    'Sign in to the charm store',
    `<p>A program is asking to use the charm store as you for a day. Go on only if you started it yourself, just now.</p>
${problem && `<p role="alert">${escapeHtml(problem)}</p>`}
<form method="post">
<label>Login <input name="login" value="${escapeHtml(login)}" autocomplete="username" autocapitalize="none" required autofocus></label>
<label>Password or token <input name="password" type="password" autocomplete="current-password" required></label>
<button>Sign in</button>
</form>`,
  );
}

export function sendSignedIn(reply: FastifyReply, login: string): FastifyReply {
  return sendPage(
    reply,
    'Signed in',
    `<p>You are signed in as <b>${escapeHtml(login)}</b>. Close this page and go back to your program.</p>`,
  );
}
