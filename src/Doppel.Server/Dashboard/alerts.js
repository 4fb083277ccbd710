import { api, query } from "./api.js";
import { h } from "./dom.js";
import { badge, button, card, choice, control, deviceLink, input, quiet, row, table, tick, when } from "./parts.js";

export const actions = { acknowledged: "Acknowledge", resolved: "Resolve", false_alarm: "False alarm", open: "Reopen" };

const states = {
  "": "Any",
  open: "Open",
  acknowledged: "Acknowledged",
  resolved: "Resolved",
  false_alarm: "False alarm",
};
const kinds = { "": "Any", spoofed: "Spoofed", displaced: "Displaced" };

/** @param {Alert} alert */
export const stateBadge = (alert) => badge(alert.state, alert.state === "open" ? "bad" : "");

/** @param {Alert[]} alerts @param {Health} health @param {(alert: Alert) => Child} [box] Goes before each alert. */
export function alertTable(alerts, health, box = () => null) {
  if (alerts.length === 0) {
    return quiet(
      health.state === "ok" ? "None." : `None, but Doppel is ${health.state} and might not have noticed one.`,
    );
  }
  return table(alerts, (alert) => alert.id, {
    Device: (alert) => [box(alert), deviceLink(alert, `#/alerts/${alert.id}`)],
    Kind: (alert) => alert.kind,
    State: stateBadge,
    Raised: (alert) => when(alert.time),
    Ended: (alert) => when(alert.end) || "not yet",
  });
}

/** @param {View} view */
export async function alertsPage(view) {
  const { memory, act, isAdmin, health } = view;
  /** @type {Listing<Identity>} */
  const devices = await api("identities?declared=true&order=name&limit=1000");
  /** @param {string | undefined} local */
  const instant = (local) => local && new Date(local).toISOString();
  const identity = devices.items.find((device) => device.name === memory.device)?.identity ?? memory.device;
  const filter = {
    state: memory.state,
    kind: memory.kind,
    identity,
    from: instant(memory.from),
    to: instant(memory.to),
  };
  /** @type {Listing<Alert>} */
  const alerts = await api(`alerts?${query({ ...filter, before: memory.before, evidence: "false" })}`);
  /** @param {Alert} alert */
  const box = (alert) =>
    isAdmin &&
    h("input", {
      type: "checkbox",
      "aria-label": `Select alert ${alert.id}`,
      checked: isSelected(view, alert),
      change: act((event) => select(view, [alert], control(event).checked)),
    });
  return [
    h("h1", {}, "Alerts"),
    filters(view, devices.items),
    card(
      "alerts",
      isAdmin && alerts.items.length > 0 && bulkActions(view, alerts.items),
      alertTable(alerts.items, health, box),
    ),
    row(
      "paging",
      memory.before &&
        button(
          "Newest",
          act(() => {
            memory.before = "";
          }),
        ),
      alerts.next &&
        button(
          "Older",
          act(() => {
            memory.before = String(alerts.next);
          }),
        ),
      h("a", { href: `api/v1/alerts/export?${query(filter)}` }, "Export as CSV"),
      h("a", { href: `api/v1/alerts/export?${query({ ...filter, format: "jsonl" })}` }, "Export as JSON Lines"),
    ),
  ];
}

/** @param {View} view @param {Alert} alert */
const isSelected = ({ memory }, alert) => memory[`selected ${alert.id}`] === "yes";

/** @param {View} view @param {Alert[]} alerts @param {boolean} wanted */
function select({ memory }, alerts, wanted) {
  for (const alert of alerts) memory[`selected ${alert.id}`] = wanted ? "yes" : "";
}

/** @param {View} view @param {Identity[]} devices */
function filters({ memory, act }, devices) {
  /** @param {string} name */
  const remember = (name) => act((event) => Object.assign(memory, { [name]: control(event).value.trim(), before: "" }));
  return h(
    "div",
    { class: "row filters" },
    choice("State", states, memory.state ?? "", remember("state")),
    choice("Kind", kinds, memory.kind ?? "", remember("kind")),
    input("Device", { type: "search", list: "devices", maxlength: 256, change: remember("device") }),
    h(
      "datalist",
      { id: "devices" },
      devices.map((device) => h("option", { value: device.name ?? device.identity })),
    ),
    input("From", { type: "datetime-local", change: remember("from") }),
    input("To", { type: "datetime-local", change: remember("to") }),
  );
}

/** Only what is on the page is changed. @param {View} view @param {Alert[]} shown */
function bulkActions(view, shown) {
  const ids = shown.filter((alert) => isSelected(view, alert)).map((alert) => alert.id);
  /** @param {string} state */
  const change = (state) =>
    view.act(async () => {
      await api("alerts/state", "PUT", { ids, state });
      select(view, shown, false);
    });
  return row(
    "bulk",
    tick("Select all", {
      checked: ids.length === shown.length,
      change: view.act((event) => select(view, shown, control(event).checked)),
    }),
    ids.length > 0 &&
      Object.entries(actions).map(([state, label]) => button(`${label} ${ids.length}`, change(state), { key: state })),
  );
}
