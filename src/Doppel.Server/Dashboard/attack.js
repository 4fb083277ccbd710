// What the pages of an alert and of an incident both say about an attack.
import { query } from "./api.js";
import { h } from "./dom.js";
import { floor, floorLabel, floorOf } from "./floor.js";
import { card, devicePath, quiet, separated } from "./parts.js";

/** @type {Record<string, string>} */
const descriptions = {
  attack: "The whole attack: each sender's frames and levels over time",
  count: "The frames' sequence numbers, by apparent sender",
  clock: "The beacons' clocks, by apparent sender",
};

/** The address changes as the attack goes on and ends, so that the browser loads it again. @param {FullAlert} alert @param {string} name */
export function picture({ id, evidence, start, end }, name) {
  const margins = 70;
  const drawn = {
    width: Math.min(660, document.documentElement.clientWidth - margins),
    zone: -new Date(start).getTimezoneOffset(),
    frames: evidence.senders[1].frames,
    end: end ?? "",
  };
  return h("img", { src: `api/v1/alerts/${id}/pictures/${name}?${query(drawn)}`, alt: descriptions[name] });
}

/** @param {FullAlert} alert @param {Child} [caption] */
export const mainPicture = (alert, caption) =>
  alert.pagePictures.length > 0 &&
  card("picture", h("div", { class: "main-chart" }, picture(alert, alert.pagePictures[0])), caption);

/** @param {string | undefined} advice */
export const whatToDo = (advice) => advice && h("p", {}, h("strong", {}, "What to do: "), advice);

/** @param {string[] | undefined} identities */
export const leads = (identities = []) =>
  identities.length > 0 &&
  h(
    "p",
    {},
    h("strong", {}, "Sounds like: "),
    separated(identities.map((identity) => h("a", { href: devicePath(identity) }, identity))),
    ". This is a lead, not a verdict: an innocent device may stand beside the attacker.",
  );

/** @param {LabelledSender[]} senders @param {SiteMap} map */
export function mapCard(senders, map) {
  const placed = senders.filter((sender) => sender.radiusMetres !== undefined);
  if (placed.length === 0) {
    return card(
      "map",
      h("h2", {}, "Where"),
      quiet(
        "To see a sender on a map, ",
        h("a", { href: "#/receivers" }, "place two or more receivers"),
        " that hear it.",
      ),
    );
  }
  const floors = [...new Set(placed.toReversed().map((sender) => sender.floor ?? ""))].map((name) => [
    map.floors.length > 1 && h("h2", {}, floorLabel(name)),
    floor(floorOf(map, name), { senders: placed.filter((sender) => (sender.floor ?? "") === name) }),
  ]);
  return card("map", floors, quiet("Each circle holds its sender about nine times in ten."));
}
