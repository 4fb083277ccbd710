import { alertTable } from "./alerts.js";
import { api, query } from "./api.js";
import { protection, removeButton, warning } from "./devices.js";
import { h } from "./dom.js";
import { receiverLabel } from "./labels.js";
import { impostorQuestion, networkPath } from "./networks.js";
import { button, card, choice, field, input, percent, quiet, requestButton, row, table, tick, when } from "./parts.js";

const sensitivities = { "": "The site's", low: "Low", normal: "Normal", high: "High" };
const muteHours = { "Mute for an hour": 1, "For a day": 24, "For a week": 7 * 24 };

/** @type {Record<string, string>} */
const advice = {
  "too few frames": "Doppel has heard too few of its frames. This improves as it sends more.",
  "one receiver": "Most of its frames reach one receiver. Put another within its range.",
  "wild levels":
    "Its levels swing widely, and a second sender can hide in that. More receivers help, as does training on this site.",
  "smoothed levels that hide clones":
    "Its gateways report filtered or periodic levels, in which a second sender does not show. Only a move does, if it is fixed.",
  "not on the watch list":
    "It is not on the watch list, so its frames are neither judged nor counted. Only a use of your network's name is.",
  "not heard": "No receiver has heard it.",
};

/** @param {View} view */
export async function devicePage(view) {
  const asked = query({ identity: view.argument });
  /** @type {[Identity, Listing<AlertView>, Listing<Dismissal>]} */
  const [device, alerts, dismissals] = await Promise.all([
    api(`identities/one?${asked}`),
    api(`alerts?evidence=false&limit=20&${asked}`),
    api(`dismissals?${asked}`),
  ]);
  const title = h("h1", {}, device.name ?? device.identity, device.name && h("small", {}, device.identity));
  if (device.identity.endsWith("*"))
    return [title, warning(device.warning), view.isAdmin && declarations(view, device)];
  return [
    title,
    warning(device.warning),
    description(device),
    view.isAdmin && !device.own && vouching(view, device, alerts.items),
    h("div", { class: "halves" }, standing(device), view.isAdmin && declarations(view, device)),
    device.heardBy && hearing(device.heardBy),
    dismissals.items.length > 0 && dismissed(view, dismissals.items),
    card("alerts", h("h2", {}, "Alerts"), alertTable(alerts.items, view.health)),
  ];
}

/** @param {Identity} device */
function description({ description: words, device }) {
  const others = device?.network && h("a", { href: networkPath(device.network) }, "Who else uses this name");
  return words && h("p", {}, `By its own frames: ${words}. `, others);
}

/** @param {View} view @param {Identity} device @param {AlertView[]} alerts */
function vouching(view, { identity }, alerts) {
  const name = alerts.find((alert) => alert.kind === "impostor" && !alert.end)?.device?.network;
  const request = { name, accessPoints: [identity] };
  return (
    name &&
    row(
      "vouch",
      requestButton(view, "This access point is mine: declare it", ["networks", "PUT", request], {
        question: impostorQuestion(identity),
      }),
    )
  );
}

/** @param {Identity} device */
function standing(device) {
  return card(
    "standing",
    h("h2", {}, "Protection"),
    h("p", {}, protection(device)),
    device.weakness.split(" and ").map((cause) => advice[cause] && h("p", {}, advice[cause])),
    device.frames > 0 && quiet(`${device.frames.toLocaleString()} frames, the last at ${when(device.lastFrame)}.`),
    device.channel && quiet(`It is on channel ${device.channel}.`),
    device.homeRelearned &&
      h(
        "p",
        {},
        `It changed its channel on ${when(device.homeRelearned)}, so its home was learned anew. A move at that moment would not have shown.`,
      ),
    device.muted &&
      h(
        "p",
        {},
        `Muted${device.mutedUntil ? ` until ${when(device.mutedUntil)}` : ""}: its alerts are kept, but nobody is told.`,
      ),
    device.heardBy &&
      h(
        "div",
        { class: "charts" },
        h("img", {
          src: `api/v1/identities/levels?${query({ identity: device.identity, frames: device.frames })}`,
          alt: "Its recent levels at the receivers that hear it best",
        }),
      ),
  );
}

/** @param {View} view @param {Identity} device */
function declarations(view, device) {
  const { act } = view;
  const { identity } = device;
  /** @param {(...given: Parameters<Parameters<View["act"]>[0]>) => object} change */
  const declare = (change) => act((...given) => api("identities", "PUT", { identity, ...change(...given) }));
  const mutes = Object.entries(muteHours).map(([words, hours]) =>
    button(
      words,
      declare(() => ({ mutedUntil: new Date(Date.now() + hours * 3_600_000) })),
    ),
  );
  return card(
    "declare",
    h("h2", {}, "Settings"),
    h(
      "form",
      { class: "row", submit: declare((event) => ({ name: field(event, "name") })) },
      input("Name", { name: "name", maxlength: 100, value: device.name ?? "" }),
      h("button", { class: "primary" }, "Save name"),
    ),
    tick("On the watch list. Once any device is, strangers are not judged.", {
      checked: device.watched,
      change: declare((_, { checked }) => ({ watched: checked })),
    }),
    tick("Fixed: a move raises an alert.", {
      checked: device.fixed,
      change: declare((_, { checked }) => ({ fixed: checked })),
    }),
    tick("Expected to be present: its silence degrades health.", {
      checked: device.expected === true,
      change: declare((_, { checked }) => ({ expected: checked })),
    }),
    device.fixed &&
      device.frames > 0 &&
      row("home", requestButton(view, "Take where it is now as its home", ["identities/home", "POST", { identity }])),
    choice(
      "Sensitivity",
      sensitivities,
      device.sensitivity ?? "",
      declare((_, { value }) => ({ sensitivity: value })),
    ),
    row(
      "mute",
      device.muted
        ? button(
            "Unmute",
            declare(() => ({ muted: false })),
          )
        : [
            mutes,
            button(
              "For good",
              declare(() => ({ muted: true })),
            ),
          ],
    ),
    device.declared && row("remove", removeButton(view, device)),
  );
}

/** @param {Hearing[]} heardBy */
function hearing(heardBy) {
  return card(
    "hearing",
    h("h2", {}, "Who hears it"),
    table(heardBy, (each) => each.receiver, {
      Receiver: (each) => receiverLabel(each.receiver),
      Hears: (each) => percent(each.share),
      Level: (each) => `${each.usualDbm} dBm`,
      Spread: (each) => `${each.spreadDb} dB`,
    }),
  );
}

/** @param {View} view @param {Dismissal[]} dismissals */
function dismissed(view, dismissals) {
  return card(
    "dismissed",
    h("h2", {}, "Dismissed senders"),
    quiet("These were called false alarms, and raise no alert. Any other sender does."),
    table(dismissals, (each) => each.id, {
      Sender: (each) => h("a", { href: `#/alerts/${each.alertId}` }, `Loudest at ${receiverLabel(each.loudestAt)}`),
      Dismissed: (each) => `${when(each.created)} by ${each.actor}`,
      Action: (each) => requestButton(view, "Undo", [`dismissals/${each.id}`, "DELETE"], { isAllowed: view.canTriage }),
    }),
  );
}
