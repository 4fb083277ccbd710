import { api, query } from "./api.js";
import { h } from "./dom.js";
import {
  badge,
  button,
  card,
  choice,
  chosenFile,
  control,
  deviceLink,
  devicePath,
  field,
  input,
  quiet,
  row,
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
export function protection({ protection: grade, weakness, unheard }) {
  if (unheard) return [badge("not at all", "bad"), " not heard"];
  if (grade === "well") return badge("well", "good");
  return [grade === "weakly" ? badge("weakly", "warn") : badge("not at all", "bad"), ` ${weakness}`];
}

/** @param {Declared} device */
const marks = (device) =>
  [device.watched && "listed", device.fixed && "fixed", device.muted && "muted"].filter(Boolean).join(", ");

/** @param {View} view */
export async function devicesPage(view) {
  const { memory, act, health, status } = view;
  const hasOwn = status.hasWatchList || Object.values(health.devices).some((count) => count > 0);
  memory.declared ??= String(hasOwn);
  const offset = Number(memory.offset ?? 0);
  const order = memory.order ?? "protection";
  /** @type {IdentityPage} */
  const { items, total, prefixes } = await api(
    `identities?${query({ search: memory.search, declared: memory.declared, order, offset, limit: pageSize })}`,
  );
  /** @param {string} name */
  const remember = (name) => act((event) => Object.assign(memory, { [name]: control(event).value, offset: "0" }));
  /** @param {string} words @param {number} to */
  const turn = (words, to) =>
    to >= 0 &&
    to < total &&
    button(
      words,
      act(() => {
        memory.offset = String(to);
      }),
    );
  return [
    h("h1", {}, "Devices"),
    h(
      "div",
      { class: "row filters" },
      input("Search", { type: "search", maxlength: 256, input: remember("search") }),
      choice("Show", { true: "My devices", false: "All that are heard" }, memory.declared, remember("declared")),
      choice("Order", orders, order, remember("order")),
    ),
    card(
      "devices",
      list(items),
      total > pageSize &&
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
          Prefix: (each) => deviceLink(each, devicePath(each.identity)),
          Declared: marks,
        }),
      ),
    view.isAdmin && adding(view),
  ];
}

/** @param {Identity[]} devices */
function list(devices) {
  if (devices.length === 0)
    return quiet("None. An identity shows here once it has sent a few frames, or has been added.");
  return table(devices, (each) => each.identity, {
    Device: (each) => [each.alerting && [badge("alert", "bad"), " "], deviceLink(each, devicePath(each.identity))],
    Protected: protection,
    Declared: marks,
    Frames: (each) => each.frames.toLocaleString(),
    "Last frame": (each) => when(each.lastFrame),
  });
}

/** @param {View} view */
function adding({ memory, act, status }) {
  const watched = (memory.listed ?? String(status.hasWatchList)) === "true" || undefined;
  const submit = act(async (event) => {
    await api("identities", "PUT", { identity: field(event, "identity"), name: field(event, "name"), watched });
    /** @type {HTMLFormElement} */ (event.target).reset();
  });
  const upload = act(async (event) => {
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
      change: act((event) => {
        memory.listed = String(control(event).checked);
      }),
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
    row("import", input("Or import a CSV table: identity, name", { type: "file", change: upload })),
    memory.imported && h("p", { role: "status" }, memory.imported),
  );
}
