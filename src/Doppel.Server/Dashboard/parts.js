// Pieces that several pages use.
import { h } from "./dom.js";

/** @param {string} key @param {Child[]} children */
export const card = (key, ...children) => h("section", { class: "card", "data-key": key }, children);

/** @param {string} text @param {string} [tone] */
export const badge = (text, tone = "") => h("span", { class: `badge ${tone}` }, text.replace("_", " "));

/** A button that is off stays focusable, so a keyboard user keeps their place. @param {string} label @param {EventListener} click */
export const button = (label, click, { style = "", off = false, key = label } = {}) =>
  h("button", { type: "button", class: style, "data-key": key, "aria-disabled": off && "true", click: off ? () => {} : click }, label);

/** @param {string | null} iso */
export const when = (iso) => (iso ? new Date(iso).toLocaleString(undefined, { dateStyle: "short", timeStyle: "medium" }) : "");

/** @param {Event} event @param {string} name */
export const field = (event, name) => String(new FormData(/** @type {HTMLFormElement} */ (event.target)).get(name));

/** @param {Event} event */
export const control = (event) => /** @type {HTMLInputElement} */ (event.target);

/**
 * On a phone each row becomes a block, with the columns' names beside its values.
 * @template T @param {T[]} items @param {(item: T) => string | number} key @param {Record<string, (item: T) => Child>} columns
 */
export const table = (items, key, columns) =>
  h("table", {},
    h("thead", {}, h("tr", {}, Object.keys(columns).map((name) => h("th", { scope: "col" }, name)))),
    h("tbody", {}, items.map((item) => h("tr", { "data-key": key(item) }, Object.entries(columns).map(([name, cell]) => h("td", { "data-label": name }, cell(item)))))));

export const connectHelp = () =>
  card("connect",
    h("h2", {}, "No sensor has reported yet"),
    h("ol", {},
      h("li", {}, "Make a sensor token under ", h("a", { href: "#/settings" }, "Settings"), "."),
      h("li", {}, "On each of two or more sensors, tuned to one channel, run this with a name of its own:")),
    h("pre", {}, `export DOPPEL_TOKEN=...\ntcpdump -i wlan0mon -U -w - | doppel send - --receiver hall --to ${location.origin}`),
    h("p", { class: "quiet" }, "Sensors can also post CSV or JSON Lines to /api/v1/readings, or publish over MQTT. To look around first, start the server with --demo."));
