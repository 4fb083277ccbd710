// The floors, their plans, and the receivers' places on them.
import { addressWith } from "./address.js";
import { api } from "./api.js";
import { h } from "./dom.js";
import { floor, floorLabel, floorOf } from "./floor.js";
import { receiverLabel } from "./labels.js";
import { card, choice, chosenFile, field, input, quiet, requestButton, row, setFilter, tick } from "./parts.js";

/** @param {View} view @param {SiteMap} map @param {string[]} names Of all receivers. */
export function siteMapCard(view, map, names) {
  const shown = floorOf(map, view.filters.floor ?? map.floors[0] ?? "");
  const floors = Object.fromEntries([...map.floors, shown.name].map((name) => [name, floorLabel(name)]));
  const chooser =
    Object.keys(floors).length > 1 &&
    h("div", { "data-key": `floor ${shown.name}` }, choice("Floor", floors, shown.name, setFilter(view, "floor")));
  return (
    (view.isAdmin ? names.length > 0 : map.receivers.length > 1) &&
    card(
      "map",
      h("h2", {}, "Map"),
      row("floors", chooser, view.isAdmin && floorForm(view, map, shown.name)),
      view.isAdmin ? editor(view, map, shown, names) : floor(shown, {}),
    )
  );
}

/** @param {View} view @param {SiteMap} map @param {string} shown */
function floorForm({ act }, map, shown) {
  const submit = act(async (event) => {
    const name = field(event, "name").trim();
    const { submitter } = /** @type {SubmitEvent} */ (event);
    if (submitter?.dataset.key === "rename") await api("map/floor", "PUT", { floor: shown, name });
    location.hash = addressWith({ floor: name });
  });
  return h(
    "form",
    { class: "row filters", submit, "data-key": `floor form ${shown}` },
    input("A floor's name, such as 2", { name: "name", required: true, maxlength: 64 }),
    h("button", {}, "Add a floor"),
    map.floors.includes(shown) && h("button", { "data-key": "rename" }, "Rename this floor"),
  );
}

/** @param {View} view @param {SiteMap} map @param {FloorView} shown @param {string[]} names */
function editor(view, map, shown, names) {
  const { memory, act } = view;
  /** @param {string} name */
  const placeOf = (name) => map.receivers.find((each) => each.receiver === name);
  const chosen = memory.chosen || names.find((name) => !placeOf(name));
  /** @param {number} metres */
  const rounded = (metres) => Math.round(100 * metres) / 100;
  /** @param {{ receiver?: string, x: number, y: number }} placement */
  async function put({ receiver = chosen, x, y }) {
    if (!receiver) throw new Error("Choose a receiver first.");
    await api("map/receivers", "PUT", { receiver, x: rounded(x), y: rounded(y), floor: shown.name });
    memory.chosen = "";
  }
  /** @type {FloorEditor} */
  const handlers = {
    chosen,
    choose: (receiver, event) =>
      act(() => {
        memory.chosen = receiver;
      })(event),
    place: (point, event) => act(() => put(point))(event),
    // Keys come faster than the page is drawn, so each starts from where the server has the receiver.
    move: (receiver, { x, y }, event) =>
      act(async () => {
        /** @type {SiteMap} */
        const { receivers } = await api("map");
        const from = receivers.find((each) => each.receiver === receiver);
        if (from) await put({ receiver, x: from.x + x, y: from.y + y });
      })(event),
  };
  const choices = Object.fromEntries([
    ["", "Choose…"],
    ...names.map((name) => [name, `${receiverLabel(name)}${placeOf(name) ? "" : " (not placed)"}`]),
  ]);
  const submit = act((event) => put({ x: Number(field(event, "x")), y: Number(field(event, "y")) }));
  /** @param {"x" | "y"} axis */
  const coordinate = (axis) =>
    input(`${axis}, metres`, {
      name: axis,
      type: "number",
      step: "any",
      required: true,
      value: placeOf(chosen ?? "")?.[axis] ?? "",
    });
  return h(
    "div",
    { "data-key": `editor ${shown.name}` },
    quiet(
      "Choose a receiver, then click where it hangs or type its place. The arrow keys move one that has the focus.",
    ),
    h(
      "div",
      { class: "halves" },
      floor(shown, { editor: handlers }),
      h(
        "div",
        {},
        h(
          "div",
          { "data-key": `${chosen}` },
          choice(
            "Receiver to place",
            choices,
            chosen ?? "",
            act((_, { value }) => (memory.chosen = value)),
          ),
        ),
        chosen &&
          h(
            "form",
            { class: "row filters", submit, "data-key": chosen },
            coordinate("x"),
            coordinate("y"),
            h("button", { class: "primary" }, "Place"),
            placeOf(chosen) && requestButton(view, "Take off the map", ["map/receivers", "PUT", { receiver: chosen }]),
          ),
        planControls(view, shown),
      ),
    ),
  );
}

/** @param {View} view @param {FloorView} shown */
function planControls(view, { name, plan, receivers }) {
  const { act } = view;
  const path = `map/plan?floor=${encodeURIComponent(name)}`;
  const upload = act((event) => api(path, "PUT", chosenFile(event)));
  const submit = act((event) =>
    api("map/scale", "PUT", {
      floor: name,
      widthMetres: Number(field(event, "width")),
      moveReceivers: field(event, "move") === "on",
    }),
  );
  return h(
    "div",
    { "data-key": "plan" },
    input("Floor plan: PNG or JPEG, up to 8 MB", { type: "file", accept: "image/png,image/jpeg", change: upload }),
    plan &&
      h(
        "form",
        { submit },
        input("Width of the whole picture, metres", {
          name: "width",
          type: "number",
          step: "any",
          min: 1,
          required: true,
          value: plan.widthMetres,
        }),
        receivers.length > 0 && tick("Keep the receivers where they are on the picture", { name: "move" }),
        row(
          "scale",
          h("button", {}, "Set scale"),
          requestButton(view, "Remove plan", [path, "DELETE"], {
            question: "Remove this floor plan? The receivers keep their places.",
          }),
        ),
      ),
  );
}
