import { actions, stateBadge } from "./alerts.js";
import { api } from "./api.js";
import { h } from "./dom.js";
import { floor } from "./floor.js";
import { button, card, choice, control, devicePath, input, quiet, row, when } from "./parts.js";

/** @type {Record<string, string>} */
const descriptions = {
  pairs: "Which pairs of frames seem to be from different senders",
  score: "The score against its threshold",
};

/** @param {View} view */
export async function alertPage(view) {
  /** @type {[AlertDetail, SiteMap]} */
  const [alert, map] = await Promise.all([api(`alerts/${Number(view.argument)}`), api("map")]);
  return [
    h("h1", {}, `${alert.name ?? alert.identity} is ${alert.kind}`, stateBadge(alert)),
    h("div", { class: "halves" }, summary(view, alert), whereabouts(alert, map)),
    evidence(alert),
    frames(view, alert),
    timeline(alert),
  ];
}

/** @param {Alert} alert @param {Sender} sender */
function label(alert, { sender, role }) {
  if (alert.kind === "displaced") return sender === 1 ? "Home" : "Now";
  return { usual: "Usual sender", newcomer: "Newcomer", unknown: `Sender ${sender}` }[role];
}

/** @param {Alert} alert @param {Sender} sender */
function describe(alert, sender) {
  const place = sender.radiusMetres !== undefined && `, within ${sender.radiusMetres} m of (${sender.x}, ${sender.y})`;
  return h(
    "li",
    { class: `sender-${sender.sender}` },
    h("strong", {}, label(alert, sender)),
    `: loudest at ${sender.loudestAt}`,
    place,
    `; ${sender.frames} frames`,
  );
}

/** @param {View} view @param {AlertDetail} alert */
function summary(view, alert) {
  const { senders } = alert.evidence;
  const caveat =
    senders[0].role === "unknown"
      ? "Memory cannot tell which came first."
      : "Signal strength cannot prove which is genuine.";
  return card(
    "why",
    h("p", {}, alert.reason),
    h(
      "ul",
      { class: "senders" },
      senders.toReversed().map((sender) => describe(alert, sender)),
    ),
    alert.kind === "spoofed" && quiet(caveat),
    quiet(
      "Device ",
      h("a", { href: devicePath(alert.identity) }, alert.identity),
      `. Started ${when(alert.start)}; ${alert.end ? `ended ${when(alert.end)}` : "not yet ended"}.`,
    ),
    view.isAdmin && triage(view, alert),
  );
}

/** @param {View} view @param {AlertDetail} alert */
function triage({ act }, alert) {
  /** @param {string} state */
  const change = (state) =>
    act(async () => {
      const note = /** @type {HTMLInputElement} */ (document.getElementById("note"));
      await api(`alerts/${alert.id}/state`, "PUT", { state, note: note.value });
      note.value = "";
    });
  const isAway = alert.kind === "displaced" && !alert.end;
  const buttons = Object.entries(actions).map(([state, words]) =>
    button(words, change(state), { off: state === alert.state, style: state === "acknowledged" ? "primary" : "" }),
  );
  return [
    input("Note (optional)", { id: "note", maxlength: 2000 }),
    row(
      "actions",
      buttons,
      isAway &&
        button(
          "Accept its new home",
          act(() => api("identities/home", "POST", { identity: alert.identity })),
        ),
    ),
    alert.kind === "spoofed" &&
      quiet("A false alarm silences this second sender from then on. Any other still raises an alert."),
  ];
}

/** @param {AlertDetail} alert @param {SiteMap} map */
function whereabouts(alert, map) {
  const senders = alert.evidence.senders
    .filter((sender) => sender.radiusMetres !== undefined)
    .map((sender) => ({ ...sender, label: label(alert, sender) }));
  if (senders.length === 0) {
    return card(
      "map",
      h("h2", {}, "Where"),
      quiet("To see where each sender is, ", h("a", { href: "#/receivers" }, "place the receivers"), " that hear it."),
    );
  }
  return card("map", floor(map, { senders }), quiet("Each circle holds its sender about nine times in ten."));
}

/** @param {AlertDetail} alert */
function evidence(alert) {
  const pictures = alert.pictures.map((name) =>
    h("img", {
      src: `api/v1/alerts/${alert.id}/pictures/${name}`,
      alt: descriptions[name] ?? "One receiver's levels, by apparent sender",
    }),
  );
  return card(
    "evidence",
    h("h2", {}, "Evidence"),
    h("div", { class: "charts" }, pictures),
    quiet("The shaded band is the range of sender 1."),
  );
}

/** @param {View} view @param {AlertDetail} alert */
function frames({ memory, act }, alert) {
  const wanted = memory.receiver ?? alert.evidence.senders[1].loudestAt;
  const shown = alert.displayFilters.find((each) => each.receiver === wanted) ?? alert.displayFilters[0];
  const names = Object.fromEntries(alert.displayFilters.map((each) => [each.receiver, each.receiver]));
  /** @param {string} title @param {string | null} filter */
  const block = (title, filter) =>
    filter && h("details", { "data-key": title }, h("summary", {}, title), h("pre", {}, filter));
  return card(
    "frames",
    h("h2", {}, "The frames"),
    h(
      "p",
      {},
      h("a", { href: `api/v1/alerts/${alert.id}/evidence` }, "Download the evidence as CSV"),
      ", or find it with Wireshark in a sniffer's own capture.",
    ),
    row(
      "sniffer",
      choice(
        "Sniffer",
        names,
        shown.receiver,
        act((event) => {
          memory.receiver = control(event).value;
        }),
      ),
    ),
    block("Display filter for both senders", shown.filter),
    block(`Display filter for: ${label(alert, alert.evidence.senders[1])}`, shown.secondSender),
  );
}

/** @param {AlertDetail} alert */
function timeline(alert) {
  const entries = alert.timeline.map(({ time, event, actor, note }) =>
    h("li", {}, `${when(time)}: ${event.replace("_", " ")}${actor && ` by ${actor}`}${note && ` (${note})`}`),
  );
  return card("timeline", h("h2", {}, "Timeline"), h("ol", {}, entries));
}
