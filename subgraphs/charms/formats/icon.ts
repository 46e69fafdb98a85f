import { Parser } from 'htmlparser2';
import { MIB } from '../../../platform/units.js';
import { escapeXml } from './xml.js';

export const MAX_ICON_BYTES = MIB;
const MAX_DEPTH = 100;

export const DEFAULT_ICON = [
  '<svg xmlns="http://www.w3.org/2000/svg" width="96" height="96" viewBox="0 0 96 96">',
  '<circle cx="48" cy="48" r="48" fill="#64748b"/>',
  '<path d="M48 24l21 12v24L48 72 27 60V36zM27 36l21 12 21-12M48 48v24" fill="none" stroke="#fff"',
  ' stroke-width="4" stroke-linejoin="round"/></svg>',
].join('');

// Animation is left out because it can rewrite a link that we have checked.
const ELEMENTS = new Set(
  `svg g defs symbol use switch title desc style image path rect circle ellipse line polyline polygon text tspan
   textPath linearGradient radialGradient stop pattern clipPath mask marker filter feBlend feColorMatrix
   feComponentTransfer feComposite feConvolveMatrix feDiffuseLighting feDisplacementMap feDistantLight
   feDropShadow feFlood feFuncA feFuncB feFuncG feFuncR feGaussianBlur feImage feMerge feMergeNode feMorphology
   feOffset fePointLight feSpecularLighting feSpotLight feTile feTurbulence`.split(/\s+/),
);

const ATTRIBUTE = /^(?!on|xmlns)([a-z][a-z0-9-]*|xlink:href|xml:space)$/i;

/** A backslash could spell any of the others. */
function reachesOutside(css: string): boolean {
  return /\\|@import|javascript:|image-set|src\(|url\((?!\s*["']?\s*(#|data:image\/))/i.test(css);
}

/** Drops the offending declarations and keeps the rest, so that the icon keeps its colours. */
function cleanCss(css: string): string {
  if (!reachesOutside(css)) return css;
  const kept = css.replaceAll(/[^;{}]+;?/g, (declaration) =>
    reachesOutside(declaration) ? '' : declaration,
  );
  return reachesOutside(kept) ? '' : kept;
}

function safeValue(element: string, name: string, value: string): string | null {
  if (!ATTRIBUTE.test(name)) return null;
  if (name === 'style') return cleanCss(value);
  if (!/href$|^src$/i.test(name)) return reachesOutside(value) ? null : value;
  const embedded = (element === 'image' || element === 'feImage') && /^data:image\//i.test(value);
  return embedded || value.startsWith('#') ? value : null;
}

function rootAttributes({ viewBox, width = '', height = '' }: Record<string, string>): string {
  const size = [width, height].map((length) => (length.includes('%') ? NaN : Number.parseFloat(length)));
  const added = viewBox === undefined && size.every((length) => length > 0);
  const namespaces = ' xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink"';
  return added ? `${namespaces} viewBox="0 0 ${size.join(' ')}"` : namespaces;
}

class NotAnIcon extends Error {}

/** Writes an SVG anew from its harmless parts, expanding no entity. Null if it is not an SVG. */
export function cleanIcon(source: string): string | null {
  /** The elements that are open; null for one that is being dropped. */
  const open: (string | null)[] = [];
  let output = '';
  let css = '';
  const parser = new Parser(
    {
      onopentag(tag, attributes) {
        const name = tag.replace(/^svg:/, '').replace(/^a$/, 'g');
        const isRoot = open.length === 0;
        if (open.length >= MAX_DEPTH || (isRoot && (name !== 'svg' || output !== ''))) throw new NotAnIcon();
        const kept = ELEMENTS.has(name) && open.at(-1) !== null && open.at(-1) !== 'style';
        open.push(kept ? name : null);
        if (!kept) return;
        output += `<${name}${isRoot ? rootAttributes(attributes) : ''}`;
        for (const [key, written] of Object.entries(attributes)) {
          const value = safeValue(name, key, written);
          if (value !== null) output += ` ${key}="${escapeXml(value)}"`;
        }
        output += '>';
      },
      ontext(text) {
        // Text arrives in pieces, so a style sheet is judged once it is whole.
        if (open.at(-1) === 'style') css += text;
        else if (open.at(-1)) output += escapeXml(text);
      },
      onclosetag() {
        const name = open.pop();
        if (name === 'style') [output, css] = [output + escapeXml(cleanCss(css)), ''];
        if (name) output += `</${name}>`;
      },
    },
    { xmlMode: true },
  );
  try {
    parser.end(source);
  } catch (error) {
    if (error instanceof NotAnIcon) return null;
    throw error;
  }
  return open.length === 0 && output !== '' ? output : null;
}
