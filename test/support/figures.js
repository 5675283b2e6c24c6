/** Reads a plot as its reader would: places are turned back into values by the ticks, and colours by the colour scale. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { inflateSync } from 'node:zlib';
import { DOMParser } from '@xmldom/xmldom';
import { scratch } from './index.js';

const numberIn = (text) => Number(text.replaceAll('−', '-'));
const all = (parent, tag) => [...parent.getElementsByTagName(tag)];
const attribute = (element, name) => Number(element.getAttribute(name));
const shiftOf = (element) =>
  /translate\((.*?),(.*?)\)/.exec(element.getAttribute('transform')).slice(1).map(Number);

/** From a place to a value, by the first and the last of some `[place, value]`. */
function ruler(ticks, isLog) {
  const [[p, a], [q, b]] = [ticks[0], ticks.at(-1)];
  return (place) =>
    isLog ? a * (b / a) ** ((place - p) / (q - p)) : a + ((b - a) * (place - p)) / (q - p);
}

/** Rows of colours, from the top. */
function pixelsOf(image) {
  const file = Buffer.from(image.getAttribute('href').split(',')[1], 'base64');
  const chunk = (type) => {
    const start = file.indexOf(type) + 4;
    return file.subarray(start, start + file.readUInt32BE(start - 8));
  };
  const [width, height] = [0, 4].map((at) => chunk('IHDR').readUInt32BE(at));
  const [data, palette] = [inflateSync(chunk('IDAT')), chunk('PLTE')];
  return Array.from({ length: height }, (_, row) =>
    [...data.subarray(row * (width + 1) + 1, (row + 1) * (width + 1))].map((n) =>
      palette.toString('hex', 3 * n, 3 * n + 3),
    ),
  );
}

class Panel {
  constructor(svg) {
    this.svg = svg;
    this.text = all(svg, 'text').map(({ textContent }) => textContent);
    this.heading = all(svg, 'text')
      .filter(({ parentNode }) => parentNode === svg)
      .map(({ textContent }) => textContent)
      .join(' ');
  }

  marks(label) {
    return all(this.svg, 'g').filter((own) => own.getAttribute('aria-label') === label);
  }

  /** `[place, value]` of each labelled tick. */
  ticks(axis) {
    return all(this.marks(`${axis}-axis tick label`)[0], 'text')
      .filter(({ textContent }) => textContent)
      .map((own) => [shiftOf(own)['xy'.indexOf(axis)], numberIn(own.textContent)]);
  }

  /** `log` names the axes that are read as logarithmic. */
  point(x, y, log = '') {
    return [x, y].map((place, n) => ruler(this.ticks('xy'[n]), log.includes('xy'[n]))(place));
  }

  /** Each line or area, as its unbroken pieces of points. */
  shapes(kind, log) {
    return this.marks(kind).map((mark) =>
      all(mark, 'path')
        .flatMap((path) => path.getAttribute('d').replaceAll('Z', '').split('M').slice(1))
        .map((piece) =>
          piece.split('L').map((own) => this.point(...own.split(',').map(Number), log)),
        ),
    );
  }

  dots() {
    return this.marks('dot').map((mark) =>
      all(mark, 'circle').map((own) => this.point(attribute(own, 'cx'), attribute(own, 'cy'))),
    );
  }

  /** The ends of each error bar. */
  bars() {
    return all(this.marks('rule')[0], 'line').map((own) =>
      ['y1', 'y2'].map((end) => this.point(0, attribute(own, end))[1]),
    );
  }

  /** The colour at a point of a heat map, and the value that it has on the colour scale, if it is there. */
  cell(x, y) {
    const [picture, bar] = all(this.svg, 'image');
    this.pixels ??= [picture, bar].map(pixelsOf);
    const [rows, shades] = this.pixels;
    const [across, down] = [
      ['x', x, 'width'],
      ['y', y, 'height'],
    ].map(([axis, value, size]) => {
      const place = ruler(this.ticks(axis).map((tick) => tick.toReversed()))(value);
      return (place - attribute(picture, axis)) / attribute(picture, size);
    });
    const colour = rows[Math.floor(down * rows.length)][Math.floor(across * rows[0].length)];
    const shade = shades.flat().indexOf(colour);
    const ticks = all(bar.parentNode, 'text')
      .filter((own) => attribute(own, 'x') > attribute(bar, 'x'))
      .map((own) => [attribute(own, 'y'), numberIn(own.textContent)]);
    const place = attribute(bar, 'y') + (attribute(bar, 'height') * shade) / (shades.length - 1);
    return { colour, value: shade < 0 ? undefined : ruler(ticks)(place) };
  }
}

/** Calls `draw` with the name of a file, and reads that. It must be well-formed XML. */
export async function plotted(draw) {
  const file = join(scratch(), 'plot.svg');
  const result = await draw(file);
  const source = readFileSync(file, 'utf8');
  const onError = (_, message) => {
    throw new Error(message);
  };
  const root = new DOMParser({ onError }).parseFromString(source, 'image/svg+xml').documentElement;
  return { result, source, panels: all(root, 'svg').map((svg) => new Panel(svg)) };
}
