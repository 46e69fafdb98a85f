import MarkdownIt from 'markdown-it';
import sanitizeHtml from 'sanitize-html';

const markdown = new MarkdownIt({ html: true, linkify: true });

const SAFE_HTML: sanitizeHtml.IOptions = {
  allowedTags: [...sanitizeHtml.defaults.allowedTags, 'img', 'details', 'summary', 'del'],
  allowedAttributes: { a: ['href', 'title', 'rel'], img: ['src', 'alt', 'title'], ol: ['start'] },
  allowedSchemes: ['http', 'https', 'mailto'],
  transformTags: { a: sanitizeHtml.simpleTransform('a', { rel: 'nofollow noopener' }) },
};

/** Users' Markdown as HTML with no script, style, form or event attribute. */
export function renderMarkdown(source: string): string {
  const references = {};
  const tokens = markdown.parse(source, references);
  let attributeLength = 0;
  for (const { children } of tokens) {
    for (const { attrs } of children ?? [])
      for (const [, value] of attrs ?? []) attributeLength += String(value).length;
  }
  // One long reference link, used over and over, would turn kilobytes into gigabytes.
  if (attributeLength > 10 * source.length + 100_000)
    return `<pre>${markdown.utils.escapeHtml(source)}</pre>`;
  return sanitizeHtml(markdown.renderer.render(tokens, markdown.options, references), SAFE_HTML);
}
