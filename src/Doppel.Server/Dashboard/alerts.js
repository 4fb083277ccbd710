import { api, query } from "./api.js";
import { h } from "./dom.js";
import { incidentList } from "./incidents.js";
import { button, card, choice, control, deviceLink, input, pager, row, table, tick, when } from "./parts.js";
import { actions, confidenceBadge, none, stateBadge } from "./triage.js";

const states = {
  "": "Any",
  open: "Open",
  acknowledged: "Acknowledged",
  resolved: "Resolved",
  false_alarm: "False alarm",
};
const kinds = { "": "Any", spoofed: "Spoofed", displaced: "Displaced", impostor: "Impostor", flood: "Flood" };
const confidences = { "": "Any", confirmed: "Confirmed", suspected: "Suspected" };

/** @param {AlertView[]} alerts @param {Health} health @param {(alert: AlertView) => Child} [box] Goes before each alert. */
export function alertTable(alerts, health, box = () => null) {
  if (alerts.length === 0) return none(health);
  return table(alerts, (alert) => alert.id, {
    Device: (alert) => [box(alert), deviceLink(alert, `#/alerts/${alert.id}`)],
    Kind: (alert) => alert.kind,
    Incident: (alert) => h("a", { href: `#/incidents/${alert.incident}` }, alert.incident),
    Confidence: (alert) => [confidenceBadge(alert), alert.witnesses && h("small", {}, alert.witnesses.join(", "))],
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
  const shared = { state: memory.state, mine: memory.mine, confidence: memory.confidence };
  const filter = { ...shared, kind: memory.kind, identity, from: instant(memory.from), to: instant(memory.to) };
  /** @type {[Listing<IncidentView>, Listing<AlertView>]} */
  const [incidents, alerts] = await Promise.all([
    api(`incidents?${query({ ...shared, before: memory.incidentsBefore, limit: 10 })}`),
    api(`alerts?${query({ ...filter, before: memory.before, evidence: "false" })}`),
  ]);
  /** @param {AlertView} alert */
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
    sharedFilters(view),
    card(
      "incidents",
      h("h2", {}, "Incidents"),
      incidentList(incidents.items, health),
      row("paging", pager(view, "incidentsBefore", incidents.next, "incidents")),
    ),
    card(
      "alerts",
      h("h2", {}, "Single alerts"),
      alertFilters(view, devices.items),
      isAdmin && alerts.items.length > 0 && bulkActions(view, alerts.items),
      alertTable(alerts.items, health, box),
    ),
    row(
      "paging",
      pager(view, "before", alerts.next, "alerts"),
      h("a", { href: `api/v1/alerts/export?${query(filter)}` }, "Export as CSV"),
      h("a", { href: `api/v1/alerts/export?${query({ ...filter, format: "jsonl" })}` }, "Export as JSON Lines"),
    ),
  ];
}

/** @param {View} view @param {AlertView} alert */
const isSelected = ({ memory }, alert) => memory[`selected ${alert.id}`] === "yes";

/** @param {View} view @param {AlertView[]} alerts @param {boolean} wanted */
function select({ memory }, alerts, wanted) {
  for (const alert of alerts) memory[`selected ${alert.id}`] = wanted ? "yes" : "";
}

/** These filter both lists. @param {View} view */
function sharedFilters({ memory, act }) {
  /** @param {string} name @param {(box: HTMLInputElement) => string} read */
  const remember = (name, read = (box) => box.value) =>
    act((event) => Object.assign(memory, { [name]: read(control(event)), before: "", incidentsBefore: "" }));
  return h(
    "div",
    { class: "row filters" },
    choice("State", states, memory.state ?? "", remember("state")),
    choice("Confidence", confidences, memory.confidence ?? "", remember("confidence")),
    tick("My devices", {
      checked: memory.mine === "true",
      change: remember("mine", (box) => (box.checked ? "true" : "")),
    }),
  );
}

/** @param {View} view @param {Identity[]} devices */
function alertFilters({ memory, act }, devices) {
  /** @param {string} name */
  const remember = (name) => act((event) => Object.assign(memory, { [name]: control(event).value.trim(), before: "" }));
  return h(
    "div",
    { class: "row filters" },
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

/** Only what is on the page is changed. @param {View} view @param {AlertView[]} shown */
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
