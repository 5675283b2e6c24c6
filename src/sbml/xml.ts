/** XML text becomes a plain tree, in which each element knows where it stands. */
import { DOMParser, type Document, type Element as DomElement, type Node } from '@xmldom/xmldom';
import { inputError, type Place } from '../../generator/errors.js';
import { withinLimit } from '../../generator/limits.js';

export interface Element {
  /** Without its prefix. */
  readonly name: string;
  readonly namespace: string;
  /** One in a namespace has the key `namespace name`. */
  readonly attributes: ReadonlyMap<string, string>;
  readonly children: readonly Element[];
  /** The text before each child, and after the last. */
  readonly texts: readonly string[];
  /** Its path names the element, and the nearest one around it that has an id. */
  readonly place: Place;
}

/** The attributes by which SBML tells an element from its siblings. */
const IDENTIFIERS = ['id', 'variable', 'symbol', 'species'];

export function readXml(text: string, file: string): Element {
  return convert(parse(text, file).documentElement!, file, 1);
}

function parse(text: string, file: string): Document {
  let fault: Error | undefined;
  const refuseDeclarations = ({ doctype }: Document): void => {
    if (!doctype?.internalSubset && !doctype?.systemId) return;
    throw inputError(
      'invalid-file',
      'a DOCTYPE can define entities and default values, and these are not expanded',
      'Write them out, and remove the DOCTYPE.',
      placeOf(doctype, file),
    );
  };
  const parser = new DOMParser({
    // The parser would go on after most faults, with a guess at what was meant.
    onError(_level, message, { doc, locator }: { doc?: Document; locator?: Node }) {
      if (message.startsWith('Unicode replacement character')) return;
      try {
        if (doc) refuseDeclarations(doc);
        throw inputError(
          'invalid-syntax',
          `this is not well-formed XML: ${message.split('\n')[0].slice(0, 200)}`,
          'Check that the file is SBML, whole and not compressed.',
          placeOf(locator, file),
        );
      } catch (error) {
        throw (fault ??= error as Error);
      }
    },
  });
  try {
    const document = parser.parseFromString(text, 'text/xml');
    refuseDeclarations(document);
    return document;
  } catch (error) {
    throw fault ?? error;
  }
}

const placeOf = (node: Node | undefined, file: string): Place => ({
  file,
  line: node?.lineNumber || 1,
  column: node?.columnNumber || 1,
});

function convert(node: DomElement, file: string, depth: number, owner?: string): Element {
  const name = node.localName!;
  const attributes = new Map<string, string>();
  for (const { namespaceURI, localName, value } of node.attributes) {
    const isOwn = !namespaceURI || namespaceURI === node.namespaceURI;
    attributes.set(isOwn ? localName! : `${namespaceURI} ${localName}`, value);
  }
  const id = IDENTIFIERS.map((key) => attributes.get(key)).find(Boolean);
  const label = id ? `${name} ${JSON.stringify(id.slice(0, 100))}` : name;
  const path = owner ? `${label} in ${owner}` : label;
  const place = { ...placeOf(node, file), path };
  withinLimit('depth', depth, 'the elements nest at least', place);

  const isOwner = name !== 'model' && !owner && (id || /^event$|Rule$|^constraint$/.test(name));
  const children: Element[] = [];
  const texts = [''];
  for (let child = node.firstChild; child; child = child.nextSibling) {
    if (child.nodeType === child.ELEMENT_NODE) {
      children.push(convert(child as DomElement, file, depth + 1, isOwner ? label : owner));
      texts.push('');
    } else if (child.nodeType === child.TEXT_NODE || child.nodeType === child.CDATA_SECTION_NODE)
      texts[children.length] += child.nodeValue;
  }
  return { name, namespace: node.namespaceURI ?? '', attributes, children, texts, place };
}
