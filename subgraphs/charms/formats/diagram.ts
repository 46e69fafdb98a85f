import type { BundleSpec, Service } from './bundle.js';
import { DEFAULT_ICON } from './icon.js';
import { escapeXml } from './xml.js';

const RADIUS = 56;
const ICON_RADIUS = 46;
/** The least distance between two services, with room for their labels. */
const SPACING = 200;
const MARGIN = 110;
const MAX_COORDINATE = 100_000;
const MAX_STRETCH = 3;
const MAX_LABEL_LENGTH = 24;
const MAX_ICON_CHARACTERS = 4_000_000;

interface Point {
  x: number;
  y: number;
}

const distance = (from: Point, to: Point): number => Math.hypot(from.x - to.x, from.y - to.y);
const serviceOf = (endpoint: string): string => endpoint.split(':', 1)[0] ?? '';

function annotatedPoint({ annotations }: Service): Point | null {
  const [x = NaN, y = NaN] = ['gui-x', 'gui-y'].map((key) => Number(annotations[key]?.trim() || NaN));
  return Math.abs(x) <= MAX_COORDINATE && Math.abs(y) <= MAX_COORDINATE ? { x, y } : null;
}

/** The author's positions, stretched if they are too tight for labels. Of two that collide, the first stays. */
function annotatedLayout(services: readonly Service[]): Map<string, Point> {
  const points = new Map<string, Point>();
  let closest = SPACING;
  for (const service of services) {
    const point = annotatedPoint(service);
    if (!point) continue;
    const gap = Math.min(...[...points.values()].map((other) => distance(point, other)));
    if (gap < SPACING / MAX_STRETCH) continue;
    closest = Math.min(closest, gap);
    points.set(service.name, point);
  }
  const stretch = SPACING / closest;
  return new Map([...points].map(([name, { x, y }]) => [name, { x: x * stretch, y: y * stretch }]));
}

/** The other services go on a ring around these: a line between two points of a ring passes through no third. */
function layOut(services: readonly Service[]): Map<string, Point> {
  const points = annotatedLayout(services);
  const fixed = [...points.values()];
  const loose = services.filter(({ name }) => !points.has(name));
  const mean = (axis: keyof Point): number =>
    fixed.reduce((sum, point) => sum + point[axis] / fixed.length, 0);
  const centre = { x: mean('x'), y: mean('y') };
  const radius = Math.max(
    (SPACING * 0.65) / Math.sin(Math.PI / Math.max(loose.length, 2)),
    ...fixed.map((point) => distance(point, centre) + SPACING),
  );
  const firstAngle = fixed.length === 0 && loose.length === 2 ? Math.PI : -Math.PI / 2;
  for (const [index, { name }] of loose.entries()) {
    const angle = firstAngle + (2 * Math.PI * index) / loose.length;
    points.set(name, { x: centre.x + radius * Math.cos(angle), y: centre.y + radius * Math.sin(angle) });
  }
  return points;
}

function drawRelation(pair: readonly string[], points: ReadonlyMap<string, Point>): string {
  const [from, to] = pair.map((endpoint) => points.get(serviceOf(endpoint)));
  if (!from || !to) return '';
  const [x1, y1, x2, y2] = [from.x, from.y, to.x, to.y].map(Math.round);
  return `<line x1="${x1}" y1="${y1}" x2="${x2}" y2="${y2}"><title>${escapeXml(pair.join(' – '))}</title></line>`;
}

function drawService({ name, charmId, units }: Service, { x, y }: Point, iconIndex: number): string {
  const label = name.length > MAX_LABEL_LENGTH ? `${name.slice(0, MAX_LABEL_LENGTH - 1)}…` : name;
  const text = (content: string, below: number, look: string): string =>
    `<text y="${RADIUS + below}" ${look} stroke="#fff" stroke-width="5" paint-order="stroke">${escapeXml(content)}</text>`;
  return [
    `<g transform="translate(${Math.round(x)} ${Math.round(y)})"><title>${escapeXml(`${name}: ${charmId}`)}</title>`,
    `<circle r="${RADIUS}" fill="#f8fafc" stroke="#94a3b8" stroke-width="2"/>`,
    `<use xlink:href="#icon-${iconIndex}" clip-path="url(#round)"/>`,
    text(label, 22, 'font-size="15" font-weight="600" fill="#0f172a"'),
    units > 0 ? text(units === 1 ? '1 unit' : `${units} units`, 40, 'font-size="13" fill="#475569"') : '',
    '</g>',
  ].join('');
}

/** Icons are embedded, since a browser loads nothing that an SVG in an `<img>` links to. */
function defineIcon(icon: string, index: number): string {
  const box = `x="${-ICON_RADIUS}" y="${-ICON_RADIUS}" width="${2 * ICON_RADIUS}" height="${2 * ICON_RADIUS}"`;
  return `<image id="icon-${index}" ${box} xlink:href="data:image/svg+xml;base64,${Buffer.from(icon).toString('base64')}"/>`;
}

/** A bundle's services and relations as an SVG that needs no other file. `icons` is keyed by service. */
export function drawBundle({ services, relations }: BundleSpec, icons: ReadonlyMap<string, string>): string {
  const points = layOut(services);
  const embedded = [DEFAULT_ICON];
  let room = MAX_ICON_CHARACTERS;
  const drawn = services.map((service) => {
    const icon = icons.get(service.name) ?? DEFAULT_ICON;
    if (!embedded.includes(icon) && (room -= icon.length) >= 0) embedded.push(icon);
    return drawService(
      service,
      points.get(service.name) ?? { x: 0, y: 0 },
      Math.max(embedded.indexOf(icon), 0),
    );
  });
  const extent = (axis: keyof Point): [start: number, length: number] => {
    const values = [...points.values()].map((point) => Math.round(point[axis]));
    return [Math.min(...values) - MARGIN, Math.max(...values) - Math.min(...values) + 2 * MARGIN];
  };
  const [[left, width], [top, height]] = [extent('x'), extent('y')];
  return [
    '<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink"' +
      ` width="${width}" height="${height}" viewBox="${left} ${top} ${width} ${height}"` +
      ' font-family="system-ui, sans-serif" text-anchor="middle" stroke-linejoin="round">',
    `<defs><clipPath id="round"><circle r="${ICON_RADIUS}"/></clipPath>${embedded.map(defineIcon).join('')}</defs>`,
    `<rect x="${left}" y="${top}" width="${width}" height="${height}" rx="12" fill="#fff"/>`,
    `<g stroke="#64748b" stroke-width="2">${relations.map((pair) => drawRelation(pair, points)).join('')}</g>`,
    ...drawn,
    '</svg>\n',
  ].join('\n');
}
