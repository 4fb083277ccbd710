import { api } from "./api.js";
import { h } from "./dom.js";
import { badge, button, card, field, table, when } from "./parts.js";

/** @param {View} view */
export async function settingsPage(view) {
  return [
    h("h1", {}, "Settings"),
    await notifications(view),
    view.isAdmin && (await tokens(view)),
    h(
      "div",
      { class: "row" },
      button("Sign out", () => api("./signout", "POST").finally(() => location.assign("signin"))),
    ),
  ];
}

/** @param {View} view */
async function notifications({ isAdmin, memory, act }) {
  /** @type {Listing<Channel>} */
  const { items } = await api("notifications");
  const test = act(async () => {
    await api("notifications/test", "POST");
    memory.tested = "yes";
  });
  return card(
    "notifications",
    h("h2", {}, "Notifications"),
    items.length === 0
      ? h(
          "p",
          { class: "quiet" },
          "None is set up. Start the server with --webhook, --slack, --discord, --teams, --syslog, --smtp or --mqtt-alerts.",
        )
      : table(items, (each) => each.name, {
          Channel: (each) => each.name,
          State: (each) =>
            each.waiting === 0
              ? badge("nothing owed", "good")
              : badge(`${each.waiting} waiting`, each.lastError ? "bad" : ""),
          "Last error": (each) => each.lastError,
        }),
    isAdmin && items.length > 0 && h("div", { class: "row" }, button("Send a test alert", test)),
    memory.tested &&
      h(
        "p",
        { role: "status", "data-key": "tested" },
        items.every((each) => each.waiting === 0)
          ? "The test alert was handed to every channel."
          : "The test alert is on its way.",
      ),
  );
}

/** @param {View} view */
async function tokens({ memory, act }) {
  /** @type {Listing<Token>} */
  const { items } = await api("tokens");
  const submit = act(async (event) => {
    const receivers = field(event, "receivers")
      .split(",")
      .map((name) => name.trim())
      .filter(Boolean);
    /** @type {{ token: string }} */
    const made = await api("tokens", "POST", { name: field(event, "name"), role: field(event, "role"), receivers });
    memory.secret = made.token;
  });
  /** @param {Token} token */
  const revoke = (token) =>
    act(() => confirm(`Revoke ${token.name}? Whatever uses it stops working.`) && api(`tokens/${token.id}`, "DELETE"));
  return card(
    "tokens",
    h("h2", {}, "Tokens"),
    table(items, (token) => token.id, {
      Name: (token) => token.name,
      Role: (token) => token.role,
      "Sends for": (token) => token.role === "sensor" && (token.receivers.join(", ") || "any receiver"),
      Made: (token) => when(token.created),
      State: (token) => (token.revoked ? badge("revoked") : button("Revoke", revoke(token))),
    }),
    h(
      "form",
      { class: "row", submit },
      h("label", {}, "Name", h("input", { name: "name", required: true, maxlength: 100 })),
      h(
        "label",
        {},
        "Role",
        h(
          "select",
          { name: "role" },
          ["sensor", "viewer", "admin"].map((role) => h("option", {}, role)),
        ),
      ),
      h(
        "label",
        {},
        "Only for these receivers (optional)",
        h("input", { name: "receivers", placeholder: "hall, attic-*" }),
      ),
      h("button", { class: "primary" }, "Make token"),
    ),
    memory.secret &&
      h(
        "p",
        { class: "banner", role: "status" },
        "Copy it now; it is shown only this once: ",
        h("code", {}, memory.secret),
      ),
  );
}
