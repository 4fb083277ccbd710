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
 * @param {boolean} [keepsTyping] False after the user has gone back, which changes the filters.
 */
export function update(parent, children, keepsTyping = true) {
  const wanted = nodes(children);
  const keys = new Set(wanted.map(keyOf));
  [...parent.childNodes].filter((node) => !keys.has(keyOf(node))).forEach((node) => node.remove());
  wanted.forEach((fresh, at) => {
    const old = parent.childNodes[at];
    if (!old || keyOf(old) !== keyOf(fresh)) parent.insertBefore(fresh, old ?? null);
    else if (old instanceof Element && fresh instanceof Element) patch(old, fresh, keepsTyping);
    else if (old.nodeValue !== fresh.nodeValue) old.nodeValue = fresh.nodeValue;
  });
  [...parent.childNodes].slice(wanted.length).forEach((node) => node.remove());
}

/** A key keeps a control with its row or its purpose, so a press never lands on one that took its place. @param {Node} node */
function keyOf(node) {
  return `${node.nodeName} ${node instanceof Element ? node.getAttribute("data-key") : ""}`;
}

/** @param {Element} old @param {Element} fresh @param {boolean} keepsTyping */
function patch(old, fresh, keepsTyping) {
  if (old instanceof HTMLDetailsElement) fresh.toggleAttribute("open", old.open);
  old
    .getAttributeNames()
    .filter((name) => !fresh.hasAttribute(name))
    .forEach((name) => old.removeAttribute(name));
  for (const { name, value } of fresh.attributes) {
    if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  }
  const chosen = fresh instanceof HTMLSelectElement || fresh instanceof HTMLInputElement ? fresh.value : "";
  handlers.set(old, handlers.get(fresh) ?? {});
  update(old, [...fresh.childNodes], keepsTyping);

  // A control with a name belongs to a form, and keeps what the user made of it. So does a box that is being typed in.
  if (old instanceof HTMLSelectElement && !old.name) old.value = chosen;
  if (!(old instanceof HTMLInputElement) || old.name || old.type === "file") return;
  if (old.type === "checkbox") old.checked = fresh.hasAttribute("checked");
  else if (old !== document.activeElement || !keepsTyping) old.value = chosen;
}
