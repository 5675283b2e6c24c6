/** Figures become one SVG or one self-contained page. Loads the plotting library. */
import { plot, type Plot, type ScaleOptions } from '@observablehq/plot';
import { parseHTML } from 'linkedom';
import { range } from '../../generator/collections.js';
import { isFlat, LAYOUT, shortened, tickLabel, type Figure } from './figure.js';

const COLUMNS = 2;
const [LINE, BOTTOM] = [13, 44];
const FONT = 'system-ui, sans-serif';

/** How many characters fit across a figure. */
const TITLE = { width: 62, style: 'font-size="12" font-weight="600"' };
const NOTE = { width: 86, style: 'font-size="10" fill="#555"' };
const MOST_LINES = 3;

// eslint-disable-next-line no-control-regex -- XML has no way to write these
const ILLEGAL = /[\0-\x08\v\f\x0e-\x1f\ufffe\uffff]/g;
const escape = (value: string): string =>
  value.replace(ILLEGAL, ' ').replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);

/** Written out here because a DOM serialises as HTML, which is not always well-formed XML. */
function serialize(node: Node): string {
  if (node.nodeType !== node.ELEMENT_NODE)
    return node.parentNode?.nodeName.toLowerCase() === 'style'
      ? ''
      : escape(node.textContent ?? '');
  const { localName, attributes, childNodes } = node as Element;
  const kept = [...attributes].filter(({ name }) => name !== 'xmlns');
  return `<${localName}${kept.map(({ name, value }) => ` ${name}="${escape(value)}"`).join('')}>${[...childNodes].map(serialize).join('')}</${localName}>`;
}

/** The text, broken at spaces where it has any. */
function linesOf(text: string, { width, style }: typeof NOTE): { line: string; style: string }[] {
  const lines = text.match(new RegExp(`\\S.{0,${width - 1}}(?=\\s|$)|\\S{${width}}`, 'gsu')) ?? [];
  const rest = shortened(lines.slice(MOST_LINES - 1).join(' '), width);
  return [...lines.slice(0, MOST_LINES - 1), rest].filter(Boolean).map((line) => ({ line, style }));
}

const headingOf = ({ title, note = '' }: Figure): ReturnType<typeof linesOf> => [
  ...linesOf(title, TITLE),
  ...linesOf(note, NOTE),
];

const written = (lines: ReturnType<typeof linesOf>, top: number): string =>
  lines
    .map(
      ({ line, style }, row) =>
        `<text x="12" y="${top + LINE * row}" text-anchor="start" ${style}>${escape(line)}</text>`,
    )
    .join('');

function axis(given: ScaleOptions = {}): ScaleOptions {
  const label = given.label ? shortened(given.label, 60) : null;
  return { tickFormat: tickLabel, labelAnchor: 'center', labelArrow: 'none', ...given, label };
}

function draw(figure: Figure, marginTop: number): string {
  const { document } = parseHTML('<html><body></body></html>');
  const { options } = figure;
  const plotted = (marginLeft: number, domain?: number[]): Element & Plot =>
    plot({
      document,
      width: LAYOUT.width,
      height: marginTop + LAYOUT.frameHeight + BOTTOM,
      marginTop,
      marginLeft,
      marginBottom: BOTTOM,
      marginRight: LAYOUT.right,
      grid: true,
      ...options,
      ...(options.x && { x: { labelOffset: 34, ...axis(options.x) } }),
      ...(options.y && { y: { labelOffset: marginLeft - 10, domain, ...axis(options.y) } }),
    });
  // The scale is known only once it is drawn. A constant needs some room, and long ticks a wider margin.
  const trial = plotted(LAYOUT.left);
  const found = [...(trial.scale('y')?.domain ?? [])] as number[];
  const room = Math.abs(found[0]) / 10 || 1;
  const domain = isFlat(found) ? [found[0] - room, found[0] + room] : undefined;
  const first = domain ? plotted(LAYOUT.left, domain) : trial;
  const ticks = [...first.querySelectorAll('[aria-label="y-axis tick label"] text')];
  const needed = 32 + LAYOUT.character * Math.max(...ticks.map((own) => own.textContent.length));
  const svg = needed > LAYOUT.left ? plotted(Math.ceil(needed), domain) : first;
  // A letter on its side is hard to know: an i looks like a dash.
  const label = svg.querySelector('[aria-label="y-axis label"] text');
  if (label && label.textContent.length <= 2)
    label.setAttribute(
      'transform',
      label.getAttribute('transform')!.replace(/ ?rotate\(.*?\)/, ''),
    );
  svg.querySelector('style')?.remove();
  svg.setAttribute('font-family', FONT);
  // Hundredths of a pixel are enough, and make the file a third of the size.
  for (const shape of svg.querySelectorAll('path, circle, line'))
    for (const { name, value } of [...shape.attributes])
      if (/^(d|c?[xy]\d?)$/.test(name))
        shape.setAttribute(name, value.replace(/(\.\d\d)\d+/g, '$1'));
  return serialize(svg).replace(/<\/svg>$/, (end) => written(headingOf(figure), 18) + end);
}

/** The frames of a row are level, under its longest heading. */
function rowsOf(figures: readonly Figure[]): { height: number; panels: string[] }[] {
  return range(Math.ceil(figures.length / COLUMNS)).map((row) => {
    const own = figures.slice(row * COLUMNS, (row + 1) * COLUMNS);
    const top = 20 + LINE * Math.max(...own.map((figure) => headingOf(figure).length));
    return {
      height: top + LAYOUT.frameHeight + BOTTOM,
      panels: own.map((figure) => draw(figure, top)),
    };
  });
}

const footnotesOf = (figures: readonly Figure[]): string[] => [
  ...new Set(figures.flatMap(({ footnote }) => footnote || [])),
];

export function toSvg(title: string, figures: readonly Figure[]): string {
  const columns = Math.min(figures.length, COLUMNS);
  let top = 0;
  const body = rowsOf(figures).flatMap(({ height, panels }) => {
    top += height;
    return panels.map(
      (panel, i) => `<g transform="translate(${LAYOUT.width * i},${top - height})">${panel}</g>`,
    );
  });
  const foot = footnotesOf(figures).flatMap((text) =>
    linesOf(text, { ...NOTE, width: NOTE.width * columns }),
  );
  const [width, height] = [LAYOUT.width * columns, top + (foot.length && 10 + LINE * foot.length)];
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" color="#222" font-family="${FONT}">`,
    `<title>${escape(title)}</title><rect width="100%" height="100%" fill="white"/>`,
    ...body,
    `${written(foot, top + LINE)}</svg>\n`,
  ].join('\n');
}

export const toHtml = (title: string, figures: readonly Figure[]): string => `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${escape(title)}</title>
<style>
body { font-family: ${FONT}; color: #222; background: white; max-width: 1100px; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere }
main { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(100%, 420px), 1fr)); gap: 1rem }
svg { width: 100%; height: auto }
</style>
<h1>${escape(title)}</h1>
<main>
${rowsOf(figures)
  .flatMap(({ panels }) => panels)
  .join('\n')}
</main>
${footnotesOf(figures)
  .map((text) => `<p>${escape(text)}</p>\n`)
  .join('')}</html>
`;
