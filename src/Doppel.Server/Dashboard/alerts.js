import { api, query } from "./api.js";
import { h } from "./dom.js";
import { incidentList } from "./incidents.js";
import { button, card, choice, count, deviceLink, input, pager, row, setFilter, table, tick, when } from "./parts.js";
import { actions, confidenceBadge, none, stateBadge, undoQuestion } from "./triage.js";

const states = {
  "": "Any",
  open: "Open",
  acknowledged: "Acknowledged",
  resolved: "Resolved",
  false_alarm: "False alarm",
};
const kinds = { "": "Any", spoofed: "Spoofed", displaced: "Displaced", impostor: "Impostor", flood: "Flood" };
const confidences = { "": "Any", confirmed: "Confirmed", suspected: "Suspected" };
const mostAtOnce = 1000;

/** The state of each alert that is selected, by its number. @type {Map<number, string>} */
const selected = new Map();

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
  const { filters, act, canTriage, health } = view;
  const { state, mine, confidence, kind, device } = filters;
  const from = instant(filters.from, filters.fromTime, { endsDay: false });
  const to = instant(filters.to, filters.toTime, { endsDay: true });
  const filter = { state, mine, confidence, kind, device, from, to };
  /** @type {[Listing<Identity>, Listing<IncidentView>, Listing<AlertView>]} */
  const [devices, incidents, alerts] = await Promise.all([
    api("identities?declared=true&order=name&limit=1000"),
    api(`incidents?${query({ ...filter, before: filters.incidentsBefore, limit: 10 })}`),
    api(`alerts?${query({ ...filter, before: filters.before, evidence: "false" })}`),
  ]);

  // A selection is of the alerts that matched, so it goes with the filters.
  if (view.memory.selectedAmong !== query(filter)) selected.clear();
  view.memory.selectedAmong = query(filter);
  /** @param {AlertView} alert */
  const box = (alert) =>
    canTriage &&
    h("input", {
      type: "checkbox",
      "aria-label": `Select alert ${alert.id}`,
      checked: selected.has(alert.id),
      change: act((_, { checked }) => (checked ? selected.set(alert.id, alert.state) : selected.delete(alert.id))),
    });
  const hasBadDate = (filters.from && !from) || (filters.to && !to);
  return [
    h("h1", {}, "Alerts"),
    filterControls(view, devices.items),
    hasBadDate && h("p", { class: "banner", "data-key": "date" }, "A date is not applied: its year needs four digits."),
    card(
      "incidents",
      h("h2", {}, "Incidents", h("small", {}, `${count(incidents.total ?? 0, "incident")} found`)),
      incidentList(incidents.items, health),
      row("paging", pager(view, "incidentsBefore", incidents.next, "incidents")),
    ),
    card(
      "alerts",
      h("h2", {}, "Single alerts", h("small", {}, `${count(alerts.total ?? 0, "alert")} found`)),
      canTriage && alerts.items.length > 0 && bulkActions(view, query(filter), alerts.total ?? 0),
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

/** A date with no time is its whole day. @param {string} date @param {string} time @param {{ endsDay: boolean }} options */
function instant(date, time, { endsDay }) {
  const moment = new Date(`${date}T${time || "00:00"}`);
  if (!/^[1-9]\d{3}-/.test(date) || Number.isNaN(moment.getTime())) return "";
  if (endsDay && !time) moment.setDate(moment.getDate() + 1);
  return moment.getUTCFullYear() > 9999 ? "9999-12-31T00:00:00Z" : moment.toISOString();
}

/** @param {View} view @param {Identity[]} devices */
function filterControls(view, devices) {
  const { filters } = view;
  /** @param {string} label @param {string} name @param {Parameters<typeof h>[1]} attributes */
  const box = (label, name, attributes) =>
    input(label, { ...attributes, value: filters[name] ?? "", input: setFilter(view, name) });
  const names = new Set(devices.map((device) => device.name ?? device.identity));
  return h(
    "div",
    { class: "row filters" },
    choice("State", states, filters.state ?? "", setFilter(view, "state")),
    choice("Confidence", confidences, filters.confidence ?? "", setFilter(view, "confidence")),
    choice("Kind", kinds, filters.kind ?? "", setFilter(view, "kind")),
    box("Device", "device", { type: "search", list: "devices", maxlength: 256 }),
    h(
      "datalist",
      { id: "devices" },
      [...names].map((value) => h("option", { value })),
    ),
    box("From", "from", { type: "date", max: "9999-12-31" }),
    filters.from && box("Start time", "fromTime", { type: "time" }),
    box("To", "to", { type: "date", max: "9999-12-31" }),
    filters.to && box("End time", "toTime", { type: "time" }),
    tick("My devices", { checked: filters.mine === "true", change: setFilter(view, "mine") }),
  );
}

/** @param {string} filter A query. */
async function selectAll(filter) {
  for (let before = "", isLast = false; !isLast;) {
    /** @type {Listing<AlertView>} */
    const { items, next } = await api(`alerts?${filter}&${query({ before, limit: mostAtOnce, evidence: "false" })}`);
    items.forEach((alert) => selected.set(alert.id, alert.state));
    before = String(next);
    isLast = !next;
  }
}

/** @param {string} state */
function questionBefore(state) {
  if (state === "false_alarm") {
    return `Call ${count(selected.size, "alert")} false? The second sender of each spoofed device is silenced from then on.`;
  }
  return [...selected.values()].includes("false_alarm") && undoQuestion;
}

/** @param {View} view @param {string} filter @param {number} total */
function bulkActions({ act }, filter, total) {
  /** @param {string} state */
  const change = (state) =>
    act(async () => {
      const question = questionBefore(state);
      if (question && !confirm(question)) return;
      while (selected.size > 0) {
        const ids = [...selected.keys()].slice(0, mostAtOnce);
        await api("alerts/state", "PUT", { ids, state });
        ids.forEach((id) => selected.delete(id));
      }
    });
  return row(
    "bulk",
    tick(`Select all ${total.toLocaleString()}`, {
      checked: selected.size >= total,
      change: act((_, { checked }) => (checked ? selectAll(filter) : selected.clear())),
    }),
    selected.size > 0 &&
      Object.entries(actions).map(([state, label]) =>
        button(`${label} ${selected.size}`, change(state), { key: state }),
      ),
  );
}
