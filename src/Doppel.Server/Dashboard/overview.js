import { alertTable } from "./alerts.js";
import { api } from "./api.js";
import { h } from "./dom.js";
import { card, connectHelp, quiet } from "./parts.js";

/** @param {string} href @param {string} title @param {Child} figure @param {string} note @param {boolean} isBad */
const tile = (href, title, figure, note, isBad) =>
  h("a", { class: `card tile ${isBad ? "bad" : ""}`, href }, title, h("strong", {}, figure), h("small", {}, note));

/** @param {View} view */
export async function overviewPage({ status, health }) {
  /** @type {[Listing<Alert>, Listing<Receiver>]} */
  const [open, receivers] = await Promise.all([api("alerts?state=open&evidence=false&limit=10"), api("receivers")]);
  const { well, weakly, unjudged, unheard } = health.devices;
  const declared = well + weakly + unjudged + unheard;
  const deviceNote =
    declared === 0
      ? "Name your devices, and they are counted here"
      : `${well} well, ${weakly} weakly, ${unjudged + unheard} not at all`;
  return [
    h("h1", {}, "Overview"),
    receivers.items.every((receiver) => !receiver.lastHeard) && connectHelp(),
    h(
      "div",
      { class: "tiles" },
      tile(
        "#/receivers",
        "Health",
        health.state,
        `${health.receiversOk} of ${health.receivers} receivers are ok`,
        health.state !== "ok",
      ),
      tile(
        "#/alerts",
        "Open alerts",
        status.openAlerts,
        status.hasWatchList ? "Only your list is watched" : "All identities are watched",
        status.openAlerts > 0,
      ),
      tile("#/devices", "Devices protected", `${well + weakly} of ${declared}`, deviceNote, unjudged + unheard > 0),
    ),
    card(
      "open",
      h("h2", {}, "Open alerts"),
      alertTable(open.items, health),
      open.next && quiet(h("a", { href: "#/alerts" }, "All alerts")),
    ),
  ];
}
