/** Figures become one SVG or one self-contained page. Loads the plotting library. */
import { plot, text, type PlotOptions } from '@observablehq/plot';
import { parseHTML } from 'linkedom';

export interface Figure {
  readonly title: string;
  readonly options: PlotOptions;
}

export const INK = '#1f5fa8';
export const ACCENT = '#d1571f';

const [WIDTH, HEIGHT, COLUMNS] = [480, 320, 2];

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

function draw({ title, options }: Figure): string {
  const { document } = parseHTML('<html><body></body></html>');
  const heading = text([title], {
    frameAnchor: 'top-left',
    dy: -26,
    dx: -44,
    fontSize: 12,
    fontWeight: 600,
  });
  const svg = plot({
    document,
    width: WIDTH,
    height: HEIGHT,
    marginTop: 36,
    marginLeft: 56,
    marginBottom: 40,
    marginRight: 24,
    grid: true,
    ...options,
    marks: [...options.marks!, heading],
  });
  svg.querySelector('style')?.remove();
  svg.setAttribute('font-family', 'system-ui, sans-serif');
  // Hundredths of a pixel are enough, and make the file a third of the size.
  for (const path of svg.querySelectorAll('path'))
    path.setAttribute('d', path.getAttribute('d')?.replace(/(\.\d\d)\d+/g, '$1') ?? '');
  return serialize(svg);
}

export function toSvg(title: string, figures: readonly Figure[]): string {
  const [width, height] = [
    WIDTH * Math.min(figures.length, COLUMNS),
    HEIGHT * Math.ceil(figures.length / COLUMNS),
  ];
  const panels = figures.map(
    (figure, i) =>
      `<g transform="translate(${WIDTH * (i % COLUMNS)},${HEIGHT * Math.floor(i / COLUMNS)})">${draw(figure)}</g>`,
  );
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" color="#222">`,
    `<title>${escape(title)}</title><rect width="100%" height="100%" fill="white"/>`,
    ...panels,
    '</svg>\n',
  ].join('\n');
}

export const toHtml = (title: string, figures: readonly Figure[]): string => `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${escape(title)}</title>
<style>
body { font-family: system-ui, sans-serif; color: #222; background: white; max-width: 1100px; margin: 2rem auto; padding: 0 1rem }
main { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(100%, 420px), 1fr)); gap: 1rem }
svg { width: 100%; height: auto }
</style>
<h1>${escape(title)}</h1>
<main>
${figures.map(draw).join('\n')}
</main>
</html>
`;
