// What alerts and incidents share: their states, their confidence, and the controls that change a state.
import { api } from "./api.js";
import { h } from "./dom.js";
import { badge, button, card, input, quiet, row, when } from "./parts.js";

export const actions = { acknowledged: "Acknowledge", resolved: "Resolve", open: "Reopen", false_alarm: "False alarm" };

export const undoQuestion =
  "This undoes a false alarm, so the sender that was dismissed with it can raise alerts again. Go on?";

/** @param {{ state: string }} subject */
export const stateBadge = ({ state }) => badge(state, state === "open" ? "bad" : "");

/** An alert from an earlier release has no confidence. @param {{ confidence?: string }} subject */
export const confidenceBadge = ({ confidence }) =>
  confidence && badge(confidence, confidence === "confirmed" ? "warn" : "");

/** An empty list, which means little unless the server is healthy. @param {Health} health */
export const none = ({ state }) =>
  quiet(state === "ok" ? "None." : `None, but Doppel is ${state} and might not have noticed one.`);

/**
 * A false alarm can silence an attacker for good, so its button is behind a disclosure that says so.
 * @param {View} view
 * @param {{ path: string, state: string, falseAlarmEffect: string }} subject
 * @param {Child} [otherButtons]
 */
export function triage({ act, canTriage }, { path, state, falseAlarmEffect }, otherButtons) {
  if (!canTriage) return null;
  /** @param {string} wanted */
  const save = (wanted) =>
    act(async () => {
      const note = /** @type {HTMLInputElement} */ (document.getElementById("note"));
      if (wanted === state && !note.value.trim()) throw new Error("Type a note first.");
      if (wanted !== state && state === "false_alarm" && !confirm(undoQuestion)) return;
      await api(`${path}/state`, "PUT", { state: wanted, note: note.value });
      note.value = "";
    });
  /** @param {keyof typeof actions} wanted */
  const change = (wanted) =>
    button(actions[wanted], save(wanted), { off: wanted === state, style: wanted === "acknowledged" ? "primary" : "" });
  return [
    row(
      "actions",
      input("Note (optional)", { id: "note", name: "note", maxlength: 2000 }),
      change("acknowledged"),
      change("resolved"),
      change("open"),
      button("Add the note", save(state)),
      otherButtons,
    ),
    h(
      "details",
      { "data-key": "false alarm" },
      h("summary", {}, "I have checked, and this is no attack"),
      quiet(falseAlarmEffect),
      change("false_alarm"),
    ),
  ];
}

/** @param {Omit<AlertEvent, "time">} entry */
const eventWords = ({ event, actor, note }) =>
  `${event === "linked" ? "linked to its incident" : event.replace("_", " ")}${actor && ` by ${actor}`}${note && ` (${note})`}`;

/** @param {AlertEvent[]} events */
export function timeline(events) {
  const entries = events.map((entry) => h("li", {}, `${when(entry.time)}: ${eventWords(entry)}`));
  return card("timeline", h("h2", {}, "Timeline"), h("ol", {}, entries));
}
