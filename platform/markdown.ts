import MarkdownIt, { type StateBlock, type Token } from 'markdown-it';
import sanitizeHtml from 'sanitize-html';
import { linkAnchors } from './markdown-anchors.js';

/**
 * Rendering holds the event loop, so it is rationed: in steps and not in time, so that a text gives the same HTML on
 * a busy machine as on an idle one. A module's REFERENCE.md of 400 kB takes about 140,000.
 */
const MAX_STEPS = 250_000;
const STEPS = { rule: 1, block: 1, tag: 3, link: 10, character: 1 / 16 };
const MAX_MARKDOWN_DEPTH = 32;
const MAX_HTML_DEPTH = 256;

class TooCostly extends Error {}

// Rendering is synchronous, so one counter serves.
let steps = 0;

function spend(count: number): void {
  steps += count;
  if (steps > MAX_STEPS) throw new TooCostly();
}

/** A rule that never matches, tried before each of the real ones. */
function meter({ level }: { level: number }): false {
  if (level > MAX_MARKDOWN_DEPTH) throw new TooCostly();
  spend(STEPS.rule);
  return false;
}

const markdown = new MarkdownIt({ html: true, linkify: true });
markdown.inline.ruler.before('text', 'meter', meter);
markdown.block.ruler.before('table', 'meter', meter, {
  alt: ['paragraph', 'reference', 'blockquote', 'list'],
});
// A table makes all its cells within one rule, and fills short rows with more.
markdown.block.State = class extends markdown.block.State {
  override push(...token: Parameters<StateBlock['push']>): Token {
    spend(STEPS.block);
    return super.push(...token);
  }
};

const SAFE_HTML: sanitizeHtml.IOptions = {
  allowedTags: [...sanitizeHtml.defaults.allowedTags, 'img', 'details', 'summary', 'del'],
  allowedAttributes: {
    '*': ['id'],
    a: ['href', 'title', 'rel'],
    img: ['src', 'alt', 'title'],
    ol: ['start'],
  },
  allowedSchemes: ['http', 'https', 'mailto'],
  transformTags: {
    a: (tagName, { name, ...given }) => ({
      tagName,
      attribs: { ...(name !== undefined && { id: name }), ...given, rel: 'nofollow noopener' },
    }),
  },
};

function toHtml(source: string): string {
  // Bare addresses are all found within one rule, so they are paid for beforehand.
  spend(source.length * STEPS.character + (source.match(/@|\/\//g)?.length ?? 0) * STEPS.link);
  const references = {};
  const tokens = markdown.parse(source, references);
  // One long reference link, used over and over, would turn kilobytes into gigabytes.
  for (const { children } of tokens) {
    for (const { attrs } of children ?? [])
      for (const [, value] of attrs ?? []) spend(String(value).length * STEPS.character);
  }
  return markdown.renderer.render(tokens, markdown.options, references);
}

function sanitize(html: string): string {
  let depth = 0;
  return sanitizeHtml(html, {
    ...SAFE_HTML,
    onOpenTag(name) {
      if (++depth > MAX_HTML_DEPTH) throw new TooCostly();
      spend(name === 'a' ? STEPS.link : STEPS.tag);
    },
    onCloseTag: () => depth--,
  });
}

/** Users' Markdown as HTML with no script, style, form or event attribute. What is too costly comes as plain text. */
export function renderMarkdown(source: string): string {
  steps = 0;
  try {
    return linkAnchors(sanitize(toHtml(source)));
  } catch (error) {
    if (!(error instanceof TooCostly)) throw error;
    return `<pre>${markdown.utils.escapeHtml(source)}</pre>`;
  }
}
