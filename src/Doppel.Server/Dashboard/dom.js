// Builds and updates the page. Text only ever becomes text nodes, so users' text cannot become markup.

/** @type {WeakMap<Element, Record<string, EventListener>>} */
const handlers = new WeakMap();

const svgTags = new Set(["svg", "g", "circle", "rect", "text", "image", "path"]);

/**
 * @param {string} tag
 * @param {Record<string, string | number | boolean | EventListener>} attributes A function handles the event of that name.
 * @param {Child[]} children
 */
export function h(tag, attributes = {}, ...children) {
  const element = svgTags.has(tag)
    ? document.createElementNS("http://www.w3.org/2000/svg", tag)
    : document.createElement(tag);
  /** @type {Record<string, EventListener>} */
  const listeners = {};
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") {
      listeners[name] = value;
      element.addEventListener(name, (event) => handlers.get(element)?.[name]?.(event));
    } else if (value !== false) {
      element.setAttribute(name, value === true ? "" : String(value));
    }
  }
  handlers.set(element, listeners);
  element.append(...nodes(children));
  return element;
}

/** @param {Child} child @returns {Node[]} */
function nodes(child) {
  if (Array.isArray(child)) return child.flatMap(nodes);
  if (child === false || child === null || child === undefined || child === "") return [];
  return [child instanceof Node ? child : document.createTextNode(String(child))];
}

/**
 * Makes an element's children look like the new ones, keeping the nodes that are there, and so the focus and what is being typed.
 * @param {Element} parent @param {Child} children
 */
export function update(parent, children) {
  const wanted = nodes(children);
  const keys = new Set(wanted.map(keyOf));
  [...parent.childNodes].filter((node) => !keys.has(keyOf(node))).forEach((node) => node.remove());
  wanted.forEach((fresh, at) => {
    const old = parent.childNodes[at];
    if (!old || keyOf(old) !== keyOf(fresh)) parent.insertBefore(fresh, old ?? null);
    else if (old instanceof Element && fresh instanceof Element) patch(old, fresh);
    else if (old.nodeValue !== fresh.nodeValue) old.nodeValue = fresh.nodeValue;
  });
  [...parent.childNodes].slice(wanted.length).forEach((node) => node.remove());
}

/** A key keeps a control with its row or its purpose, so a press never lands on one that took its place. @param {Node} node */
function keyOf(node) {
  return `${node.nodeName} ${node instanceof Element ? node.getAttribute("data-key") : ""}`;
}

/** @param {Element} old @param {Element} fresh */
function patch(old, fresh) {
  if (old instanceof HTMLDetailsElement) fresh.toggleAttribute("open", old.open);
  old
    .getAttributeNames()
    .filter((name) => !fresh.hasAttribute(name))
    .forEach((name) => old.removeAttribute(name));
  for (const { name, value } of fresh.attributes) {
    if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  }
  // A box with a name belongs to a form, and keeps what the user made of it.
  if (old instanceof HTMLInputElement && old.type === "checkbox" && !old.name)
    old.checked = fresh.hasAttribute("checked");
  handlers.set(old, handlers.get(fresh) ?? {});
  update(old, [...fresh.childNodes]);
}
