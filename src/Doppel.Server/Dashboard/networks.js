// The names of the user's Wi-Fi networks, and the access points that may use them.
import { api, query } from "./api.js";
import { h } from "./dom.js";
import {
  badge,
  button,
  card,
  deviceLink,
  devicePath,
  field,
  input,
  quiet,
  requestButton,
  row,
  table,
  when,
} from "./parts.js";

const mostShown = 200;

/** @param {string} name */
export const networkPath = (name) => `#/networks/${encodeURIComponent(name)}`;

/** @param {string} who */
export const impostorQuestion = (who) =>
  `An alert is open on ${who}. If you declare an impostor, it may use your network's name from then on. Is it yours?`;

/** @param {View} view */
export async function networksPage(view) {
  /** @type {Listing<Network>} */
  const { items } = await api("networks");
  return view.argument ? networkPage(view, items) : [h("h1", {}, "Networks"), await listing(view, items)];
}

/** @param {View} view @param {Network[]} networks */
async function listing({ act }, networks) {
  const submit = act(async (event) => {
    // A name that no network can have is refused here, where the user can still mend it.
    await api(`identities?${query({ network: field(event, "name"), limit: 1 })}`);
    location.hash = networkPath(field(event, "name"));
  });
  return card(
    "networks",
    h("p", {}, "An access point that uses a protected name, and is not one of your devices, raises an impostor alert."),
    networks.length === 0
      ? quiet("No name is protected.")
      : table(networks, (each) => each.name, {
          Protected: (each) => h("a", { href: networkPath(each.name) }, each.name),
          "Given by": (each) => (each.byFlag ? "--network" : "the dashboard or the API"),
        }),
    h(
      "form",
      { class: "row", submit },
      input("Network's name (SSID)", { name: "name", required: true, maxlength: 128, autocapitalize: "off" }),
      h("button", { class: "primary" }, "Show its access points"),
    ),
  );
}

/** @param {View} view @param {Network[]} networks */
async function networkPage(view, networks) {
  const name = view.argument;
  /** @type {IdentityPage} */
  const users = await api(`identities?${query({ network: name, order: "name", limit: mostShown })}`);
  const { items, total } = users;
  const network = networks.find((each) => each.name === users.network);
  return [
    h("h1", {}, name, " ", network ? badge("protected", "good") : badge("not protected", "warn")),
    card(
      "access-points",
      h("h2", {}, "Access points that use this name now"),
      items.length === 0 ? quiet("None has been heard in the last five minutes.") : accessPoints(view, items, network),
      total > items.length && quiet(`These are ${items.length} of ${total.toLocaleString()}. So many may be a flood.`),
      !network &&
        view.status.hasWatchList &&
        quiet("Those that are not on the watch list show once the name is protected."),
      view.isAdmin && actions(view, network, items),
    ),
  ];
}

/** @param {View} view @param {Identity[]} devices */
function protect({ act, argument }, devices) {
  const alerting = devices.filter((each) => each.alerting).map((each) => each.identity);
  const request = { name: argument, accessPoints: devices.map((each) => each.identity) };
  return act(
    () =>
      (alerting.length === 0 || confirm(impostorQuestion(alerting.slice(0, 5).join(", ")))) &&
      api("networks", "PUT", request),
  );
}

/** @param {View} view @param {Identity[]} devices @param {Network | undefined} network */
const accessPoints = (view, devices, network) =>
  table(devices, (each) => each.identity, {
    Device: (each) => [each.alerting && [badge("alert", "bad"), " "], deviceLink(each, devicePath(each.identity))],
    Maker: (each) => each.device?.maker,
    "Last frame": (each) => when(each.lastFrame),
    Declared: (each) => (each.own ? "yes" : view.isAdmin && network ? button("Declare", protect(view, [each])) : "no"),
  });

/** @param {View} view @param {Network | undefined} network @param {Identity[]} devices */
function actions(view, network, devices) {
  const strangers = devices.filter((each) => !each.own);
  const declare = `Declare ${strangers.length === 1 ? "this one" : `these ${strangers.length}`} as mine`;
  return [
    strangers.length > 0 &&
      quiet(
        "Check the list first: an impostor that is on the air now is in it too. Other devices are judged as before.",
      ),
    row(
      "actions",
      strangers.length > 0 &&
        button(network ? declare : `${declare}, and protect the name`, protect(view, strangers), { style: "primary" }),
      !network && button("Protect the name", protect(view, [])),
      network?.byFlag === false &&
        requestButton(view, "Stop protecting the name", [`networks?${query({ name: network.name })}`, "DELETE"]),
    ),
  ];
}
