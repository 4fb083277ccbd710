// Pieces that several pages use.
import { addressWith } from "./address.js";
import { api } from "./api.js";
import { h } from "./dom.js";

const firstPages = { before: "", incidentsBefore: "", offset: "" };

/** @param {string} key @param {Child[]} children */
export const card = (key, ...children) => h("section", { class: "card", "data-key": key }, children);

/** @param {string} text @param {string} [tone] */
export const badge = (text, tone = "") => h("span", { class: `badge ${tone}` }, text.replace("_", " "));

/** A button that is off stays focusable, so a keyboard user keeps their place. @param {string} label @param {EventListener} click */
export const button = (label, click, { style = "", off = false, key = label } = {}) =>
  h(
    "button",
    { type: "button", class: style, "data-key": key, "aria-disabled": off && "true", click: off ? () => {} : click },
    label,
  );

/**
 * A button that makes one call. One that can do harm asks first.
 * @param {View} view @param {string} words @param {Parameters<typeof api>} request
 * @param {{ question?: string | false, isAllowed?: boolean }} [options] It is for admins, unless this says otherwise.
 */
export const requestButton = ({ isAdmin, act }, words, request, { question, isAllowed = isAdmin } = {}) =>
  isAllowed &&
  button(
    words,
    act(() => (!question || confirm(question)) && api(...request)),
  );

const timeFormat = new Intl.DateTimeFormat(undefined, {
  year: "numeric",
  month: "short",
  day: "numeric",
  hour: "2-digit",
  minute: "2-digit",
  second: "2-digit",
  hourCycle: "h23",
  timeZoneName: "short",
});

/** @param {string | null} iso */
export const when = (iso) => (iso ? timeFormat.format(new Date(iso)) : "");

/** @param {number} share */
export const percent = (share) => `${Math.round(100 * share)}%`;

/** @param {number} number @param {string} noun */
export const count = (number, noun) => `${number.toLocaleString()} ${noun}${number === 1 ? "" : "s"}`;

/** @param {Child[]} children */
export const separated = (children) => children.map((child, at) => [at > 0 && ", ", child]);

/** @param {string} words @param {Parameters<typeof addressWith>[0]} changes */
export const filterLink = (words, changes) => h("a", { href: addressWith(changes), "data-key": words }, words);

/**
 * Links that page through a list.
 * @param {View} view @param {string} name Of the filter that holds the list's `before`. @param {Listing<never>["next"]} next
 * @param {string} what
 */
export const pager = ({ filters }, name, next, what) => [
  filters[name] && filterLink(`Newest ${what}`, { [name]: "" }),
  next && filterLink(`Older ${what}`, { [name]: next }),
];

/** @param {Child[]} children */
export const quiet = (...children) => h("p", { class: "quiet" }, children);

/** @param {string} key @param {Child[]} children */
export const row = (key, ...children) => h("div", { class: "row", "data-key": key }, children);

/**
 * A handler that puts a control's value in the address, and returns to the lists' first pages. Each key that is typed does not
 * add a step to the browser's history.
 * @param {View} view @param {string} name
 * @returns {EventListener}
 */
export const setFilter =
  ({ act }, name) =>
  (event) => {
    const { type, checked, value } = control(event);
    const url = addressWith({ [name]: type === "checkbox" ? String(checked || "") : value, ...firstPages });
    if (event.type === "input") history.replaceState(null, "", url);
    else history.pushState(null, "", url);
    act(() => {})(event);
  };

/** @param {string} label @param {Record<string, string>} choices Words by value. @param {string} chosen @param {EventListener} change */
export function choice(label, choices, chosen, change) {
  const options = Object.entries(choices).map(([value, words]) =>
    h("option", { value, selected: value === chosen }, words),
  );
  return h("label", { "data-key": label }, label, h("select", { change }, options));
}

/** @param {string} label @param {Parameters<typeof h>[1]} attributes */
export const input = (label, attributes) => h("label", { "data-key": label }, label, h("input", attributes));

/** @param {string} label @param {Parameters<typeof h>[1]} attributes */
export const tick = (label, attributes) =>
  h("label", { class: "tick", "data-key": label }, h("input", { type: "checkbox", ...attributes }), label);

/** Hands over the chosen file, and lets the same one be chosen again. @param {Event} event */
export function chosenFile(event) {
  const file = control(event).files?.[0];
  control(event).value = "";
  return file;
}

/** @param {string} identity */
export const devicePath = (identity) => `#/devices/${encodeURIComponent(identity)}`;

/** A device's name, with its address beneath. @param {{ identity: string, name: string | null }} device @param {string} href */
export const deviceLink = ({ identity, name }, href) => [
  h("a", { href }, name ?? identity),
  name && h("small", {}, identity),
];

/** @param {Event} event @param {string} name */
export const field = (event, name) => String(new FormData(/** @type {HTMLFormElement} */ (event.target)).get(name));

/** @param {Event} event */
export const control = (event) => /** @type {HTMLInputElement} */ (event.target);

/**
 * On a phone each row's cells flow in lines, each after its column's name.
 * @template T @param {T[]} items @param {(item: T) => string | number} key @param {Record<string, (item: T) => Child>} columns
 */
export const table = (items, key, columns) =>
  h(
    "table",
    {},
    h(
      "thead",
      {},
      h(
        "tr",
        {},
        Object.keys(columns).map((name) => h("th", { scope: "col" }, name)),
      ),
    ),
    h(
      "tbody",
      {},
      items.map((item) =>
        h(
          "tr",
          { "data-key": key(item) },
          Object.entries(columns).map(([name, cell]) => h("td", { "data-label": name }, cell(item))),
        ),
      ),
    ),
  );

export const connectHelp = () =>
  card(
    "connect",
    h("h2", {}, "No sensor has reported yet"),
    h(
      "ol",
      {},
      h("li", {}, "Make a sensor token under ", h("a", { href: "#/settings" }, "Settings"), "."),
      h("li", {}, "On each sensor, run this with a name of its own:"),
    ),
    h(
      "pre",
      {},
      `export DOPPEL_TOKEN=...\ntcpdump -i wlan0mon -U -w - | doppel send - --receiver hall --to ${location.origin}`,
    ),
    quiet(
      "Sensors can also post CSV or JSON Lines to /api/v1/readings, or publish over MQTT. To look around first, start the server with --demo.",
    ),
  );
