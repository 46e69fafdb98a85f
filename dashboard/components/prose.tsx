import { type ReactNode, useMemo } from 'react';

const ANCHOR_PREFIX = 'doc-';

/** An image on another host would tell that host who reads the page, so it becomes a link to follow at will. */
function replaceImage(image: HTMLImageElement): void {
  const url = URL.parse(image.getAttribute('src') ?? '');
  const followable = url !== null && /^https?:$/.test(url.protocol) && !image.closest('a');
  const standIn = image.ownerDocument.createElement(followable ? 'a' : 'span');
  standIn.className = 'outside-image';
  standIn.textContent = image.alt || 'Image';
  standIn.title = url ? `An image on ${url.host}, which was not loaded` : 'An image in the archive';
  if (followable) Object.assign(standIn, { href: url.href, target: '_blank', rel: 'nofollow noreferrer' });
  image.replaceWith(standIn);
}

function adapt(html: string): string {
  // Nothing in a template loads or runs.
  const template = Object.assign(document.createElement('template'), { innerHTML: html });
  const { content } = template;
  for (const link of content.querySelectorAll('a')) {
    const href = link.getAttribute('href') ?? '';
    if (href.startsWith('#')) link.setAttribute('href', `#${ANCHOR_PREFIX}${href.slice(1).toLowerCase()}`);
    // A relative link names a file in the author's archive, which has no page here.
    else if (!/^(https?:\/\/|mailto:|\/ui\/)/i.test(href)) link.removeAttribute('href');
  }
  for (const heading of content.querySelectorAll('h1, h2, h3, h4, h5, h6')) {
    const words = heading.textContent.trim().toLowerCase();
    heading.id = ANCHOR_PREFIX + words.replaceAll(/[^\p{L}\p{N}_ -]/gu, '').replaceAll(' ', '-');
  }
  for (const image of content.querySelectorAll('img')) replaceImage(image);
  return template.innerHTML;
}

/** Only for HTML that the server rendered from Markdown, and so has cleaned. */
export function Prose({ html }: { html: string }): ReactNode {
  const adapted = useMemo(() => ({ __html: adapt(html) }), [html]);
  return <div className="prose" dangerouslySetInnerHTML={adapted} />;
}
