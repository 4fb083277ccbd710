import { api } from "./api.js";
import { h } from "./dom.js";
import { badge, button, card, connectHelp, control, table, when } from "./parts.js";

const actions = { acknowledged: "Acknowledge", resolved: "Resolve", false_alarm: "False alarm", open: "Reopen" };

/** @param {Alert} alert */
const state = (alert) => badge(alert.state, alert.state === "open" ? "bad" : "");

/** @param {string} picture */
const describe = (picture) => ({ pairs: "Which pairs of frames seem to be from different senders", score: "The score against its threshold" })[picture] ?? "One receiver's levels, by apparent sender";

/** @param {View} view */
export const alertsPage = (view) => (view.argument ? detail(view) : list(view));

/** @param {View} view */
async function list({ memory, act }) {
  /** @type {[Listing<Alert>, Listing<Receiver>]} */
  const [alerts, receivers] = await Promise.all([api(`alerts?evidence=false&state=${memory.state ?? ""}${memory.before ? `&before=${memory.before}` : ""}`), api("receivers")]);
  const filter = act((event) => Object.assign(memory, { state: control(event).value, before: "" }));
  return [
    h("h1", {}, "Alerts"),
    receivers.items.every((receiver) => receiver.readings === 0) && connectHelp(),
    h("div", { class: "row" }, h("label", {}, "Show", h("select", { change: filter },
      h("option", { value: "" }, "all"), ["open", "acknowledged", "resolved", "false_alarm"].map((each) => h("option", { value: each }, each.replace("_", " ")))))),
    card("alerts", alerts.items.length === 0 ? h("p", { class: "quiet" }, "No alerts.") : table(alerts.items, (alert) => alert.id, {
      Identity: (alert) => h("a", { href: `#/alerts/${alert.id}` }, alert.identity),
      Kind: (alert) => alert.kind,
      State: state,
      Raised: (alert) => when(alert.time),
      Ended: (alert) => when(alert.end) || "not yet",
    })),
    h("div", { class: "row", "data-key": "paging" },
      memory.before && button("Newest", act(() => { memory.before = ""; })),
      alerts.next && button("Older", act(() => { memory.before = String(alerts.next); }))),
  ];
}

/** @param {View} view */
async function detail({ argument, isAdmin, act }) {
  /** @type {AlertDetail} */
  const alert = await api(`alerts/${Number(argument)}`);
  /** @param {string} wanted */
  const change = (wanted) => act(async () => {
    const note = /** @type {HTMLInputElement} */ (document.getElementById("note"));
    await api(`alerts/${alert.id}/state`, "PUT", { state: wanted, note: note.value });
    note.value = "";
  });
  return [
    h("h1", {}, `${alert.identity} is ${alert.kind}`, state(alert)),
    card("why",
      h("p", {}, alert.reason),
      h("p", { class: "quiet" }, `Started ${when(alert.start)}; raised ${when(alert.time)}; ${alert.end ? `ended ${when(alert.end)}` : "not yet ended"}.`),
      isAdmin && h("div", { class: "row" },
        h("label", {}, "Note (optional)", h("input", { id: "note", maxlength: 2000 })),
        Object.entries(actions).map(([wanted, label]) => button(label, change(wanted), { off: wanted === alert.state, style: wanted === "acknowledged" ? "primary" : "" })))),
    card("evidence",
      h("h2", {}, "Evidence"),
      alert.pictures.map((picture) => h("img", { src: `api/v1/alerts/${alert.id}/pictures/${picture}`, alt: describe(picture) })),
      h("p", { class: "quiet" }, "Sender 1 is the usual one, and the shaded band is its range. Signal strength cannot say which of the two is genuine.")),
    card("timeline", h("h2", {}, "Timeline"), h("ol", {}, alert.timeline.map((entry) =>
      h("li", {}, `${when(entry.time)}: ${entry.event.replace("_", " ")}${entry.actor && ` by ${entry.actor}`}${entry.note && ` (${entry.note})`}`)))),
  ];
}
