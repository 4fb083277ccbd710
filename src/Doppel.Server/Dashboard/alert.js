import { api } from "./api.js";
import { leads, mainPicture, mapCard, picture, whatToDo } from "./attack.js";
import { h } from "./dom.js";
import { receiverLabel } from "./labels.js";
import { card, choice, count, devicePath, quiet, requestButton, row, setFilter, when } from "./parts.js";
import { confidenceBadge, stateBadge, timeline, triage } from "./triage.js";

const witnessWords = { levels: "signal levels", count: "sequence numbers", clock: "beacon clocks" };
const kindWords = {
  spoofed: "spoofed",
  displaced: "displaced",
  impostor: "an impostor",
  flood: "the first address of a flood",
};

/** The alert of an impostor or a flood has only its second sender. @param {AlertView} alert */
const hasOneSender = (alert) => alert.kind === "impostor" || alert.kind === "flood";

/** @param {View} view */
export async function alertPage(view) {
  /** @type {[FullAlert, SiteMap]} */
  const [alert, map] = await Promise.all([api(`alerts/${Number(view.argument)}`), api("map")]);
  const senders = alert.evidence.senders
    .filter((sender) => !hasOneSender(alert) || sender.sender === 2)
    .map((sender) => ({ ...sender, label: label(alert, sender) }));
  const what = kindWords[alert.kind];
  return [
    h("h1", {}, `${alert.name ?? alert.identity} is ${what}`, confidenceBadge(alert), stateBadge(alert)),
    summary(view, alert),
    mainPicture(alert),
    h("div", { class: "halves" }, whoIsWho(alert, senders), mapCard(senders, map)),
    evidence(alert),
    frames(view, alert),
    timeline(alert.timeline),
  ];
}

/** @param {AlertView} alert @param {SenderJson} sender */
function label(alert, { sender, role }) {
  if (alert.kind === "impostor") return "Impostor";
  if (alert.kind === "flood") return "Flooder";
  if (alert.kind === "displaced") return sender === 1 ? "Home" : "Now";
  return { usual: "Usual sender", newcomer: "Newcomer", unknown: `Sender ${sender}` }[role];
}

/** @param {LabelledSender} sender @param {FullAlert} alert */
function describe(sender, alert) {
  const isOneReceiver = alert.evidence.receivers.length === 1;
  /** @param {string} identity */
  const named = (identity) =>
    identity === "ff:ff:ff:ff:ff:ff" ? "everyone" : (alert.targetNames[identity] ?? identity);
  const subtypes = Object.entries(sender.subtypes ?? {}).map(
    ([name, frames]) => `${frames.toLocaleString()} ${name.replaceAll("_", " ")}`,
  );
  const targets = (sender.targets ?? [])
    .slice(0, 5)
    .map((target) => `${named(target.identity)} (${target.frames.toLocaleString()})`);
  const joined = (sender.joined ?? []).slice(0, 5).map((client) => `${named(client.identity)} at ${when(client.time)}`);
  const place = sender.radiusMetres !== undefined && `, within ${sender.radiusMetres} m of (${sender.x}, ${sender.y})`;
  return h(
    "li",
    { class: `sender-${sender.sender}` },
    h("strong", {}, sender.label),
    ": ",
    sender.loudestAt === null && "heard without a usable level; ",
    sender.floor !== undefined && `on floor ${sender.floor}, `,
    sender.loudestAt !== null && !isOneReceiver && `loudest at ${receiverLabel(sender.loudestAt)}${place || ""}; `,
    count(sender.frames, "frame"),
    subtypes.length > 0 && h("small", {}, subtypes.join(", ")),
    targets.length > 0 && h("small", {}, `Sent to ${targets.join(", ")}`),
    joined.length > 0 && h("small", {}, `Let in ${joined.join(", ")}`),
  );
}

/** @param {View} view @param {FullAlert} alert */
function summary(view, alert) {
  return card(
    "why",
    h("p", { class: "sentence" }, alert.reason),
    whatToDo(alert.advice),
    leads(alert.evidence.senders[1].soundsLike),
    quiet(
      "Device ",
      h("a", { href: devicePath(alert.identity) }, alert.identity),
      alert.description && ` (${alert.description})`,
      ", in ",
      h("a", { href: `#/incidents/${alert.incident}` }, `incident ${alert.incident}`),
      `. Started ${when(alert.start)}; ${alert.end ? `ended ${when(alert.end)}` : "not yet ended"}.`,
    ),
    triage(
      view,
      { path: `alerts/${alert.id}`, state: alert.state, falseAlarmEffect: falseAlarmEffect(alert) },
      alert.kind === "displaced" &&
        !alert.end &&
        requestButton(view, "Accept its new home", ["identities/home", "POST", { identity: alert.identity }]),
    ),
  );
}

/** @param {FullAlert} alert @param {LabelledSender[]} senders */
function whoIsWho(alert, senders) {
  const caveat =
    senders[0].role === "unknown"
      ? "Memory cannot tell which came first."
      : "Signal strength cannot prove which is genuine.";
  const witnesses = alert.witnesses?.map((witness) => witnessWords[witness]).join(", ");
  return card(
    "senders",
    h("h2", {}, senders.length === 1 ? "Sender" : "Senders"),
    h(
      "ul",
      { class: "senders" },
      senders.toReversed().map((sender) => describe(sender, alert)),
    ),
    witnesses && h("p", {}, `Witnesses: ${witnesses}.`),
    alert.kind === "spoofed" && quiet(caveat),
  );
}

/** @param {FullAlert} alert */
function falseAlarmEffect(alert) {
  if (alert.kind === "impostor") {
    return "A false alarm closes only this alert. If the access point is yours, declare it under Networks instead.";
  }
  if (alert.kind === "flood") return "A false alarm closes only this alert.";
  if (alert.kind === "displaced") {
    return alert.end
      ? "A false alarm closes only this alert."
      : "A false alarm takes the new place as the device's home.";
  }
  if (alert.evidence.senders[1].levels.length === 0) {
    return "A sender is silenced by its levels, and this one has none. A false alarm closes only this alert.";
  }
  return alert.witnesses?.includes("levels") === false
    ? "A false alarm silences every second sender with these levels from then on, and they may be the device's own."
    : "A false alarm silences this second sender from then on. Any other still raises an alert.";
}

/** @param {FullAlert} alert */
function evidence(alert) {
  const others = alert.pagePictures.slice(1).map((name) => picture(alert, name));
  return others.length > 0 && card("evidence", h("h2", {}, "More evidence"), h("div", { class: "charts" }, others));
}

/** @param {View} view @param {FullAlert} alert */
function frames(view, alert) {
  const wanted = view.filters.receiver ?? alert.evidence.senders[1].loudestAt;
  const shown = alert.displayFilters.find((each) => each.receiver === wanted) ?? alert.displayFilters[0];
  if (!shown) return null;
  const names = Object.fromEntries(alert.displayFilters.map((each) => [each.receiver, receiverLabel(each.receiver)]));
  /** @param {string} title @param {string | null} filter */
  const block = (title, filter) =>
    filter && h("details", { "data-key": title }, h("summary", {}, title), h("pre", {}, filter));
  return card(
    "frames",
    h("h2", {}, "The frames"),
    h(
      "p",
      {},
      `The server keeps no packets. Its evidence is a sample of ${alert.evidence.frames.length} frames. `,
      h("a", { href: `api/v1/alerts/${alert.id}/evidence` }, "Download the sample as CSV"),
      ", or find it with Wireshark in a sniffer's own capture.",
    ),
    row("sniffer", choice("Sniffer", names, shown.receiver, setFilter(view, "receiver"))),
    !hasOneSender(alert) && block("Display filter for both senders", shown.filter),
    block(`Display filter for: ${label(alert, alert.evidence.senders[1])}`, shown.secondSender),
    block(`Display filter for: ${label(alert, alert.evidence.senders[0])}`, shown.firstSender),
    h("p", {}, "To get all of the attack's frames, each with its sender, run this on the sniffers' captures:"),
    h("pre", {}, alert.extractCommand),
  );
}
