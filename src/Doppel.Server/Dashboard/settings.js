import { api } from "./api.js";
import { h } from "./dom.js";
import { badge, button, card, field, input, quiet, row, table, when } from "./parts.js";

/** @param {View} view */
export async function settingsPage(view) {
  return [
    h("h1", {}, "Settings"),
    await notifications(view),
    view.isAdmin && (await tokens(view)),
    row(
      "session",
      button(
        "Sign out",
        view.act(async () => {
          await api("./signout", "POST").catch((error) => {
            throw new Error(`You are still signed in. ${error.message}`);
          });
          location.assign("signin");
        }),
      ),
      view.isAdmin && h("a", { href: "#/audit" }, "Audit trail"),
    ),
  ];
}

/** @param {Channel} channel */
function channelState({ waiting, lastError, parked, former }) {
  if (former) return badge(`no longer set up, ${waiting} never delivered`);
  if (parked) return badge(`parked, ${waiting} waiting`, "bad");
  return waiting === 0 ? badge("nothing owed", "good") : badge(`${waiting} waiting`, lastError ? "bad" : "");
}

/** @param {View} view */
async function notifications({ isAdmin, memory, act }) {
  /** @type {Listing<Channel>} */
  const { items } = await api("notifications");
  const inUse = items.filter((each) => !each.former);
  const test = act(async () => {
    await api("notifications/test", "POST");
    memory.tested = "yes";
  });
  return card(
    "notifications",
    h("h2", {}, "Notifications"),
    items.length === 0
      ? quiet(
          "None is set up. Start the server with --webhook, --slack, --discord, --teams, --syslog, --smtp or --mqtt-alerts.",
        )
      : table(items, (each) => each.name, {
          Channel: (each) => each.name,
          State: channelState,
          "Last error": (each) => each.lastError,
        }),
    inUse.some((each) => each.parked) &&
      h(
        "p",
        { "data-key": "parked" },
        "A parked channel gets nothing. Mend its webhook and send a test alert, or start the server with a new address.",
      ),
    isAdmin && inUse.length > 0 && row("test", button("Send a test alert", test)),
    memory.tested &&
      !inUse.some((each) => each.parked) &&
      h(
        "p",
        { role: "status", "data-key": "tested" },
        inUse.every((each) => each.waiting === 0)
          ? "The test alert was handed to every channel."
          : `The test alert ${inUse.some((each) => each.lastError) ? "has not reached every channel" : "is on its way"}.`,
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
    /** @type {HTMLFormElement} */ (event.target).reset();
  });
  /** @param {Token} token */
  const revoke = (token) =>
    act(() => confirm(`Revoke ${token.name}? Whatever uses it stops working.`) && api(`tokens/${token.id}`, "DELETE"));
  return card(
    "tokens",
    h("h2", {}, "Tokens"),
    table(items, (token) => token.id, {
      Name: (token) => [token.name, h("small", {}, `#${token.id}`)],
      Role: (token) => token.role,
      "Sends for": (token) => token.role === "sensor" && (token.receivers.join(", ") || "any receiver"),
      Made: (token) => when(token.created),
      State: (token) => (token.revoked ? badge("revoked") : button("Revoke", revoke(token))),
    }),
    h(
      "form",
      { class: "row", submit },
      input("Name", { name: "name", required: true, maxlength: 100 }),
      h(
        "label",
        {},
        "Role",
        h(
          "select",
          { name: "role" },
          ["sensor", "viewer", "operator", "admin"].map((role) => h("option", {}, role)),
        ),
      ),
      input("Only for these receivers (optional)", { name: "receivers", placeholder: "hall, attic-*" }),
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
