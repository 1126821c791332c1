/** Builds elements. Strings always become text nodes, so that no name or message is ever read as markup. */

export type Child = Node | string | false | undefined | readonly Child[];

function nodesOf(child: Child): Node[] {
  if (child === false || child === undefined || child === '') return [];
  if (typeof child === 'string') return [document.createTextNode(child)];
  return child instanceof Node ? [child] : child.flatMap(nodesOf);
}

/** `selector` is a tag with its classes, such as `p.note.warn`. */
export function element(selector: string, ...children: Child[]): HTMLElement {
  const [tag, ...classes] = selector.split('.');
  const result = document.createElement(tag);
  result.classList.add(...classes);
  result.append(...nodesOf(children));
  return result;
}

export function withAttributes(target: HTMLElement, attributes: Readonly<Record<string, string>>): HTMLElement {
  for (const [name, value] of Object.entries(attributes)) target.setAttribute(name, value);
  return target;
}

/** Gives `parent` these children. Nodes that did not change stay, and with them focus, selection and scrolling. */
export function show(parent: Element, ...children: Child[]): void {
  const wanted = nodesOf(children);
  while (parent.childNodes.length > wanted.length) parent.lastChild?.remove();
  wanted.forEach((node, index) => {
    const present = parent.childNodes.item(index) as ChildNode | null;
    if (!present) parent.append(node);
    else if (present instanceof Element && node instanceof Element && present.tagName === node.tagName) {
      for (const name of present.getAttributeNames()) if (!node.hasAttribute(name)) present.removeAttribute(name);
      for (const { name, value } of node.attributes)
        if (present.getAttribute(name) !== value) present.setAttribute(name, value);
      show(present, [...node.childNodes]);
    } else if (!present.isEqualNode(node)) present.replaceWith(node);
  });
}

export function card(title: string, explanation: string, ...children: Child[]): HTMLElement {
  return element('section.card', element('h2', title), element('p.explanation', explanation), children);
}

export function table(headings: readonly string[], rows: readonly (readonly Child[])[]): HTMLElement {
  const row = (tag: string, cells: readonly Child[]): HTMLElement =>
    element(
      'tr',
      cells.map((cell) => element(tag, cell)),
    );
  const body = element(
    'tbody',
    rows.map((cells) => row('td', cells)),
  );
  return element('div.scrolls', element('table', element('thead', row('th', headings)), body));
}

export function tile(label: string, value: string, detail?: Child): HTMLElement {
  return element('div.tile', element('span', label), element('strong', value), element('small', detail));
}
