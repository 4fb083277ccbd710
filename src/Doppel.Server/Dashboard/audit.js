import { api, query } from "./api.js";
import { h } from "./dom.js";
import { card, pager, quiet, row, table, when } from "./parts.js";

/** @param {View} view */
export async function auditPage(view) {
  /** @type {Listing<AuditEntry>} */
  const { items, next } = await api(`audit?${query({ before: view.filters.before })}`);
  return [
    h("h1", {}, "Audit trail"),
    card(
      "audit",
      quiet("Every change of the settings, tokens, devices and networks. Triage is in each alert's timeline."),
      table(items, (entry) => entry.id, {
        When: (entry) => when(entry.time),
        Who: (entry) => entry.actor,
        What: (entry) => [entry.action.replace("/api/v1/", ""), h("small", {}, entry.detail)],
      }),
      row("paging", pager(view, "before", next, "changes")),
    ),
  ];
}
