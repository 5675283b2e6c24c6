/** Reading the parts of an element, and refusing one. */
import { inputError } from '../../generator/errors.js';
import type { Element } from './xml.js';

/** For SBML that is valid, and has no faithful counterpart. */
export function refuse({ place }: Element, reason: string, hint: string): never {
  throw inputError('unsupported-sbml', reason, hint, place);
}

export function invalid({ place }: Element, reason: string, hint = 'Correct the SBML.'): never {
  throw inputError('invalid-file', reason, hint, place);
}

export const child = (parent: Element, name: string): Element | undefined =>
  parent.children.find((one) => one.name === name && one.namespace === parent.namespace);

export const isRemark = ({ name }: Element): boolean => name === 'notes' || name === 'annotation';

export const items = (parent: Element, list: string): Element[] =>
  child(parent, list)?.children.filter(
    (one) => one.namespace === parent.namespace && !isRemark(one),
  ) ?? [];

export function requireNoText(element: Element): void {
  if (element.texts.some((text) => text.trim())) invalid(element, 'it holds stray text');
}

export const attribute = (element: Element, name: string): string | undefined =>
  element.attributes.get(name)?.trim();

export function identifier(element: Element, name = 'id'): string {
  const id = attribute(element, name) ?? invalid(element, `it has no "${name}"`);
  if (/^[A-Za-z_]\w*$/.test(id)) return id;
  return invalid(element, `its "${name}" is not an identifier`, 'Use letters, digits and _.');
}

export function flag(element: Element, name: string, otherwise = false): boolean {
  const text = attribute(element, name);
  if (text === undefined) return otherwise;
  if (!/^(true|false|1|0)$/.test(text)) invalid(element, `"${name}" is neither true nor false`);
  return text === 'true' || text === '1';
}

export function decimal(element: Element, text: string): number {
  const shown = JSON.stringify(text.slice(0, 40));
  if (/^([-+]?INF|NaN)$/i.test(text))
    refuse(element, `${shown} is not a finite number`, 'Give a finite value.');
  if (!/^[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?$/i.test(text))
    invalid(element, `${shown} is not a number`);
  const value = Number(text);
  if (!Number.isFinite(value) || (value === 0 && /^[^e]*[1-9]/i.test(text)))
    refuse(element, `${shown} is beyond double precision`, 'Rescale the model.');
  return value;
}

export function numeric(element: Element, name: string): number | undefined {
  const text = attribute(element, name);
  return text === undefined ? undefined : decimal(element, text);
}
