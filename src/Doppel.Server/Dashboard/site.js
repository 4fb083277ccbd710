import { api } from "./api.js";
import { h } from "./dom.js";
import { badge, card, connectHelp, control, table, when } from "./parts.js";

/** @param {Identity} identity */
function protection({ protection: grade, weakness }) {
  if (grade === "well") return badge("well", "good");
  return [grade === "weakly" ? badge("weakly") : badge("not at all", "bad"), ` ${weakness}`];
}

/** @param {View} view */
export async function identitiesPage({ isAdmin, memory, act }) {
  /** @type {Listing<Identity>} */
  const { items } = await api(`identities?search=${encodeURIComponent(memory.search ?? "")}`);
  /** @param {"fixed" | "muted"} flag */
  const toggle = (flag) => (/** @type {Identity} */ each) => h("input", {
    type: "checkbox", checked: each[flag], disabled: !isAdmin, "aria-label": `${each.identity} is ${flag}`,
    change: act((event) => api("identities", "PUT", { identity: each.identity, [flag]: control(event).checked })),
  });
  return [
    h("h1", {}, "Identities"),
    h("div", { class: "row" }, h("label", {}, "Search", h("input", { type: "search", maxlength: 256, input: act((event) => { memory.search = control(event).value; }) }))),
    card("identities", items.length === 0 ? h("p", { class: "quiet" }, "None. An identity shows here once it has sent a few frames.") : table(items, (each) => each.identity, {
      Identity: (each) => each.identity,
      State: (each) => (each.alerting ? badge("alert", "bad") : each.score === null ? badge(each.frames ? "not judged yet" : "not heard") : badge("watched", "good")),
      Protected: protection,
      Score: (each) => each.score,
      Frames: (each) => each.frames.toLocaleString(),
      "Last frame": (each) => when(each.lastFrame),
      Fixed: toggle("fixed"),
      Muted: toggle("muted"),
    })),
    h("p", { class: "quiet" }, `${items.length >= 100 ? "Only the first 100 are shown; search for others. " : ""}A fixed device raises an alert when it moves. A muted one's alerts are kept, but nobody is notified.`),
  ];
}

export async function receiversPage() {
  /** @type {Listing<Receiver>} */
  const { items } = await api("receivers");
  return [
    h("h1", {}, "Receivers"),
    items.every((each) => each.readings === 0) && connectHelp(),
    items.length > 0 && card("receivers", table(items, (each) => each.name, {
      Receiver: (each) => each.name,
      Health: (each) => badge(each.health, each.health === "ok" ? "good" : "bad"),
      Readings: (each) => each.readings.toLocaleString(),
      "Last heard": (each) => when(each.lastHeard),
      "Clock offset": (each) => (each.clockOffsetSeconds === null ? "not measured" : `${Math.round(1000 * each.clockOffsetSeconds).toLocaleString()} ms`),
      Note: (each) => [each.detail, !each.inModel && " New to the model."],
    })),
  ];
}
