import { type ReactNode, useEffect, useMemo } from 'react';
import { readSegment, withParameters } from '../address.js';

/** The server's own, which articles stored by an earlier version lack. */
const ANCHOR_PREFIX = 'user-content-';
const SIBLING = /^(?:\.?\/)?(readme|reference|changelog)(?:\.md|\.markdown)?(?:#(.*))?$/i;

function anchorOf(name: string): string {
  return name === '' || name.startsWith(ANCHOR_PREFIX)
    ? `#${name}`
    : `#${ANCHOR_PREFIX}${name.toLowerCase()}`;
}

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

function adapt(html: string, tabbed: boolean): string {
  // Nothing in a template loads or runs.
  const template = Object.assign(document.createElement('template'), { innerHTML: html });
  const { content } = template;
  for (const link of content.querySelectorAll('a')) {
    const href = link.getAttribute('href') ?? '';
    const [, tab, place = ''] = (tabbed && SIBLING.exec(href)) || [];
    if (href.startsWith('#')) link.setAttribute('href', anchorOf(href === '#top' ? '' : href.slice(1)));
    else if (tab) link.setAttribute('href', withParameters({ tab: tab.toLowerCase() }) + anchorOf(place));
    // Any other relative link names a file in the author's archive, which has no page here.
    else if (!/^(https?:\/\/|mailto:|\/ui\/)/i.test(href)) link.removeAttribute('href');
  }
  for (const heading of content.querySelectorAll('h1, h2, h3, h4, h5, h6')) {
    const words = heading.textContent.trim().toLowerCase();
    const id = ANCHOR_PREFIX + words.replaceAll(/[^\p{L}\p{N}_ -]/gu, '').replaceAll(' ', '-');
    if (!heading.id && !content.getElementById(id)) heading.id = id;
  }
  // The keyboard has to reach what may scroll.
  for (const block of content.querySelectorAll<HTMLElement>('pre, table')) block.tabIndex = 0;
  for (const image of content.querySelectorAll('img')) replaceImage(image);
  return template.innerHTML;
}

/**
 * Only for HTML that the server rendered from Markdown, and so has cleaned. `tabbed` says that a module's other
 * documents are tabs of this page.
 */
export function Prose({ html, tabbed = false }: { html: string; tabbed?: boolean }): ReactNode {
  const adapted = useMemo(() => ({ __html: adapt(html, tabbed) }), [html, tabbed]);
  // The browser looked for the address's target before the document had arrived.
  useEffect(() => {
    document.getElementById(readSegment(location.hash.slice(1)))?.scrollIntoView();
  }, [adapted]);
  return <div className="prose" dangerouslySetInnerHTML={adapted} />;
}
