import { api, query } from "./api.js";
import { h } from "./dom.js";
import {
  badge,
  button,
  card,
  choice,
  chosenFile,
  deviceLink,
  devicePath,
  field,
  filterLink,
  input,
  quiet,
  row,
  setFilter,
  table,
  tick,
  when,
} from "./parts.js";

const pageSize = 50;
const orders = {
  protection: "Least protected first",
  attention: "Under alert first",
  name: "By name",
  lastFrame: "Longest silent first",
  frames: "Busiest first",
};

/** @param {Identity} device */
export function protection({ protection: grade, weakness, unheard, expected, alerting, frames }) {
  if (alerting) return [badge("under alert", "bad"), grade !== "well" && ` ${weakness}`];
  if (weakness === "not on the watch list") return [badge("not judged"), ` ${weakness}`];
  if (unheard && !expected && frames > 0) return [badge("away"), " not heard"];
  if (unheard) return [badge("not at all", "bad"), " not heard"];
  if (grade === "well") return badge("well", "good");
  return [grade === "weakly" ? badge("weakly", "warn") : badge("not at all", "bad"), ` ${weakness}`];
}

/** @param {Declared} device */
const marks = (device) =>
  [device.watched && "listed", device.fixed && "fixed", device.expected && "expected", device.muted && "muted"]
    .filter(Boolean)
    .join(", ");

/** @param {string | null | undefined} text */
export const warning = (text) => text && h("p", { class: "banner", role: "status", "data-key": "warning" }, `${text}.`);

/** @param {View} view @param {Declared} device */
export function removeButton({ act, memory }, { identity, name }) {
  const remove = act(async () => {
    if (!confirm(`Remove ${name ?? identity}? Its name, settings, home and dismissed senders go. Its alerts stay.`))
      return;
    await api(`identities?${query({ identity })}`, "DELETE");
    memory.warning = "";
    location.hash = "#/devices";
  });
  return button("Remove", remove);
}

/** @param {Declared} device */
const linkWithWarning = (device) => [
  deviceLink(device, devicePath(device.identity)),
  device.warning && [" ", badge("mistyped?", "warn")],
];

/** @param {View} view */
export async function devicesPage(view) {
  const { memory, filters, health, status } = view;
  const hasOwn = status.hasWatchList || Object.values(health.devices).some((count) => count > 0);
  memory.declared ??= String(hasOwn);
  const { search = "", declared = memory.declared, order = "protection" } = filters;
  const offset = Number(filters.offset ?? 0);
  /** @type {IdentityPage} */
  const { items, total, prefixes } = await api(
    `identities?${query({ search, declared, order, offset, limit: pageSize })}`,
  );
  /** @param {string} words @param {number} to */
  const turn = (words, to) => to >= 0 && to < total && filterLink(words, { offset: to });
  return [
    h("h1", {}, "Devices"),
    h(
      "div",
      { class: "row filters" },
      input("Search", { type: "search", maxlength: 256, value: search, input: setFilter(view, "search") }),
      choice("Show", { true: "My devices", false: "All that are heard" }, declared, setFilter(view, "declared")),
      choice("Order", orders, order, setFilter(view, "order")),
    ),
    card(
      "devices",
      list(view, items),
      total > 0 &&
        row(
          "paging",
          turn("Previous", offset - pageSize),
          turn("Next", offset + pageSize),
          `${offset + 1} to ${offset + items.length} of ${total.toLocaleString()}`,
        ),
    ),
    prefixes.length > 0 &&
      card(
        "prefixes",
        h("h2", {}, "Prefixes"),
        table(prefixes, (each) => each.identity, {
          Prefix: linkWithWarning,
          Declared: marks,
          ...(view.isAdmin && { Action: (each) => removeButton(view, each) }),
        }),
      ),
    view.isAdmin && adding(view),
  ];
}

/** @param {View} view @param {Identity[]} devices */
function list(view, devices) {
  if (devices.length === 0)
    return quiet("None. An identity shows here once it has sent a few frames, or has been added.");
  return table(devices, (each) => each.identity, {
    Device: linkWithWarning,
    "What it is": (each) => each.description,
    Protected: protection,
    Declared: marks,
    Frames: (each) => each.frames.toLocaleString(),
    "Last frame": (each) => when(each.lastFrame),
    ...(view.isAdmin && { Action: (each) => each.declared && removeButton(view, each) }),
  });
}

/** @param {View} view */
function adding({ memory, act, status }) {
  const watched = (memory.listed ?? String(status.hasWatchList)) === "true" || undefined;
  const submit = act(async (event) => {
    /** @type {Declared} */
    const added = await api("identities", "PUT", {
      identity: field(event, "identity"),
      name: field(event, "name"),
      watched,
    });
    memory.warning = added.warning ?? "";
    /** @type {HTMLFormElement} */ (event.target).reset();
  });
  const upload = act(async (event) => {
    memory.imported = "";
    /** @type {{ devices: number, notices: string[] }} */
    const { devices, notices } = await api(
      `identities/import${watched ? "?watched=true" : ""}`,
      "POST",
      chosenFile(event),
    );
    memory.imported = [`Devices imported: ${devices}`, ...notices].join("; ");
  });
  return card(
    "add",
    h("h2", {}, "Add devices"),
    tick("Put them on the watch list. Once there is one, strangers are neither judged nor stored.", {
      checked: watched === true,
      change: act((_, { checked }) => (memory.listed = String(checked))),
    }),
    h(
      "form",
      { class: "row", submit },
      input("Address, or prefix such as aa:bb:cc:*", {
        name: "identity",
        required: true,
        maxlength: 256,
        autocapitalize: "off",
      }),
      input("Name", { name: "name", required: true, maxlength: 100 }),
      h("button", { class: "primary" }, "Add"),
    ),
    warning(memory.warning),
    row("import", input("Or import a CSV table: identity, name, fixed", { type: "file", change: upload })),
    memory.imported && h("p", { role: "status" }, memory.imported),
  );
}
