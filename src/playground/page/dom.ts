/** The page makes its elements one by one and parses no markup, so text stays text. */

type Child = Node | string | false | undefined;

export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]> = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  return fill(Object.assign(document.createElement(tag), properties), ...children);
}

export function fill<Parent extends Element>(parent: Parent, ...children: Child[]): Parent {
  parent.replaceChildren(...children.filter((child): child is Node | string => !!child));
  return parent;
}

export const byId = <Found extends HTMLElement = HTMLElement>(id: string): Found =>
  document.getElementById(id) as Found;

/** A box that may scroll must be within reach of the keyboard. */
export const scrolling = (ariaLabel: string, ...children: Child[]): HTMLElement =>
  element('div', { className: 'scrolling', tabIndex: 0, role: 'group', ariaLabel }, ...children);

/** What no longer answers to the controls is greyed, and a screen reader skips it. */
export function markStale(part: HTMLElement, isStale: boolean): void {
  part.classList.toggle('stale', isStale);
  part.inert = isStale;
}

export function download(name: string, text: string): void {
  const href = URL.createObjectURL(new Blob([text], { type: 'application/octet-stream' }));
  element('a', { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
