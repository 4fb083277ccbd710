import { api, query } from "./api.js";
import { h } from "./dom.js";
import { receiverLabel } from "./labels.js";
import { siteMapCard } from "./map.js";
import {
  badge,
  button,
  card,
  connectHelp,
  count,
  devicePath,
  field,
  input,
  percent,
  quiet,
  requestButton,
  row,
  separated,
  table,
  when,
} from "./parts.js";

/** @param {View} view */
export async function receiversPage(view) {
  /** @type {[Listing<Receiver>, SiteMap, Listing<CoveredChannel>]} */
  const [{ items }, map, channels] = await Promise.all([api("receivers"), api("map"), api("coverage")]);
  const names = [...new Set([...items.map((each) => each.name), ...map.receivers.map((each) => each.receiver)])];
  return [
    h("h1", {}, "Receivers"),
    items.every((each) => !each.lastHeard) && connectHelp(),
    items.length > 0 && card("receivers", list(view, items)),
    channels.items.length > 0 && coverage(channels.items),
    siteMapCard(view, map, names),
  ];
}

/** @type {Record<string, string>} */
const healthTones = { ok: "good", ignored: "", changed: "warn" };

/** @param {View} view @param {Receiver[]} receivers */
function list(view, receivers) {
  return table(receivers, (each) => each.name, {
    Receiver: (each) =>
      view.memory.naming === each.name
        ? nameForm(view, each)
        : [each.label ?? each.name, each.label && h("small", {}, each.name)],
    Health: (each) => badge(each.health, healthTones[each.health] ?? "bad"),
    Readings: (each) => each.readings.toLocaleString(),
    "Last heard": (each) => when(each.lastHeard),
    "Clock offset": ({ clockOffsetSeconds: offset }) =>
      offset === null ? "not measured" : `${(Math.round(1000 * offset) || 0).toLocaleString()} ms`,
    Note: (each) => note(view, each),
    ...(view.isAdmin && { Actions: (each) => actions(view, each) }),
  });
}

/** @param {View} view @param {Receiver} receiver */
function nameForm({ memory, act }, { name, label }) {
  const submit = act(async (event) => {
    await api("receivers", "PUT", { name, label: field(event, "label") });
    memory.naming = "";
  });
  return h(
    "form",
    { class: "row filters", submit },
    input(`Name of ${name}`, { name: "label", value: label ?? "", maxlength: 64 }),
    h("button", { class: "primary" }, "Save"),
  );
}

/** @param {View} view @param {Receiver} receiver */
const note = (view, { name, health, detail, inModel, change, ignoredAntennas }) => [
  detail,
  !inModel && " New to the model.",
  health === "silent" && [" ", requestButton(view, "Forget", [`receivers?${query({ name })}`, "DELETE"])],
  change && h("small", {}, `Changed on ${when(change.time)}`, health !== "changed" && `: it ${change.detail}.`),
  change?.isProblem && requestButton(view, "Acknowledge", [`receivers/acknowledge?${query({ name })}`, "POST"]),
  ignoredAntennas.map((antenna) =>
    row(
      antenna,
      `${receiverLabel(antenna)} is left out.`,
      requestButton(view, "Take back", ["receivers", "PUT", { name: antenna, ignored: false }]),
    ),
  ),
];

/** @param {View} view @param {Receiver} receiver */
function actions(view, { name, health }) {
  const { memory, act } = view;
  const isIgnored = health === "ignored";
  return [
    button(
      "Rename",
      act(() => (memory.naming = memory.naming === name ? "" : name)),
    ),
    " ",
    requestButton(view, isIgnored ? "Take back" : "Leave out", ["receivers", "PUT", { name, ignored: !isIgnored }]),
  ];
}

/** @param {CoveredChannel[]} channels */
const coverage = (channels) =>
  card(
    "coverage",
    h("h2", {}, "Wi-Fi channels"),
    quiet("A receiver's share is of the last half minute. A channel on which nothing is heard is not listed."),
    table(channels, (each) => each.channel, {
      Channel: (each) => each.channel,
      "Who listens": ({ receivers }) =>
        receivers.map((each) => `${receiverLabel(each.receiver)} ${percent(each.share)}`).join(", ") || "Nobody",
      "Your devices": ({ devices }) =>
        devices.length > 0 &&
        h(
          "details",
          {},
          h("summary", {}, count(devices.length, "device")),
          separated(devices.map((identity) => h("a", { href: devicePath(identity) }, identity))),
        ),
      "What to change": (each) => each.advice,
    }),
  );
