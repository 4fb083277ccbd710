import { alertTable } from "./alerts.js";
import { api, query } from "./api.js";
import { leads, mainPicture, mapCard, whatToDo } from "./attack.js";
import { h } from "./dom.js";
import { incidentBadges, size } from "./incidents.js";
import { badge, card, deviceLink, pager, quiet, row, table } from "./parts.js";
import { timeline, triage } from "./triage.js";

/** @param {IncidentDetail} incident */
function falseAlarmEffect({ alerts }) {
  /** @param {AlertView["kind"]} kind @param {string} effect */
  const ifAny = (kind, effect) => (alerts.some((alert) => alert.kind === kind) ? ` ${effect}` : "");
  return (
    "A false alarm closes every alert of this incident." +
    ifAny("spoofed", "It silences this sender under each spoofed device's address from then on, if it has levels.") +
    ifAny("displaced", "A device that is still away gets its new place as its home.") +
    ifAny("impostor", "It does not silence an impostor: if the access point is yours, declare it under Networks.")
  );
}

/** @param {View} view */
export async function incidentPage(view) {
  /** @type {[IncidentDetail, SiteMap]} */
  const [incident, map] = await Promise.all([api(`incidents/${Number(view.argument)}`), api("map")]);
  const [first] = incident.victims;
  /** @type {[FullAlert, Listing<AlertView>]} */
  const [shown, alerts] = await Promise.all([
    api(`alerts/${first.latestAlert}`),
    api(`alerts?${query({ incident: incident.id, before: view.filters.before, limit: 20, evidence: "false" })}`),
  ]);
  return [
    h("h1", {}, incident.title, incidentBadges(incident)),
    card(
      "why",
      h("p", { class: "sentence" }, incident.summary, " ", incident.place),
      whatToDo(incident.advice),
      leads(incident.soundsLike),
      quiet(size(incident)),
      triage(view, {
        path: `incidents/${incident.id}`,
        state: incident.state,
        falseAlarmEffect: falseAlarmEffect(incident),
      }),
    ),
    mainPicture(
      shown,
      quiet(
        "From ",
        h("a", { href: `#/alerts/${shown.id}` }, `alert ${shown.id}`),
        `, on ${first.name ?? first.identity}.`,
      ),
    ),
    h("div", { class: "halves" }, victims(incident), mapCard([{ ...incident.attacker, label: "Sender" }], map)),
    timeline(incident.timeline),
    card("alerts", h("h2", {}, "Alerts"), alertTable(alerts.items, view.health)),
    row(
      "paging",
      pager(view, "before", alerts.next, "alerts"),
      h("a", { href: `api/v1/alerts/export?incident=${incident.id}` }, "Export as CSV"),
    ),
  ];
}

/** @param {IncidentDetail} incident */
const victims = ({ victims: first, victimCount }) =>
  card(
    "victims",
    h("h2", {}, "Devices"),
    table(first, (victim) => victim.identity, {
      Device: (victim) => [victim.mine && [badge("mine"), " "], deviceLink(victim, `#/alerts/${victim.latestAlert}`)],
      Alerts: (victim) => victim.alertCount.toLocaleString(),
      Frames: (victim) => victim.frames.toLocaleString(),
    }),
    victimCount > first.length &&
      quiet(`And ${(victimCount - first.length).toLocaleString()} more, among the alerts below.`),
  );
