using System.Text.Json;
using Doppel.Formats.Output;
using Doppel.Tracking;

namespace Doppel.Server.Storage;

/// <summary>One alert's search for leads.</summary>
/// <param name="AlertId">Its number.</param>
/// <param name="SeenNanos">How far its attack had got.</param>
/// <param name="Began">By the server's clock.</param>
/// <param name="Query">What the shards are asked.</param>
internal sealed record LeadSearch(long AlertId, long SeenNanos, DateTimeOffset Began, LeadQuery Query);

/// <summary>Who each alert's newcomer sounds like, and which alerts are due for another search.</summary>
internal sealed class LeadStore(Database database, TimeProvider time)
{
    /// <summary>An alert's searches are half of its age apart, within these limits.</summary>
    private const long LeastGapMillis = 2_000,
        MostGapMillis = 300_000;

    /// <summary>The attacker's own identity may be heard only after the attack, so searches go on this long after a change.</summary>
    private const long AfterChangeMillis = 60_000;

    /// <summary>An alert that has not changed for this long is not searched, even if it never was.</summary>
    private static readonly TimeSpan Lately = TimeSpan.FromMinutes(15);

    /// <summary>Those that were never searched come first, and then the newest.</summary>
    public List<LeadSearch> Due(int most) =>
        database.Read(sql =>
        {
            var now = time.GetUtcNow();
            var due = sql.Rows(
                $"""
                SELECT id, seen_ns FROM alerts
                WHERE ended IN (0, 1) AND seen_ms > {now - Lately} AND kind <> {AlertKind.Displaced.Name()}
                AND leads_ms < seen_ms + {AfterChangeMillis} AND leads_ms + {LeastGapMillis} <= {now}
                AND (leads_ms + (leads_ms - stored_ms) / 2 <= {now} OR leads_ms + {MostGapMillis} <= {now})
                ORDER BY leads_ms > 0, id DESC LIMIT {most}
                """,
                row => (Id: row.GetInt64(0), SeenNanos: row.GetInt64(1))
            );
            var searches =
                from each in due
                let stored = AlertStore.Find(sql, each.Id)
                where stored is not null
                select new LeadSearch(each.Id, each.SeenNanos, now, LeadQuery.Of(stored.ToAlert()));
            return searches.ToList();
        });

    /// <summary>
    /// Finding nobody withdraws earlier leads only if the attack has shown more since. Otherwise the lead has just moved on, or
    /// was forgotten in a restart.
    /// </summary>
    public void Save(IEnumerable<(LeadSearch Search, string[] Leads)> results) =>
        database.Write(sql =>
        {
            foreach (var (search, leads) in results)
            {
                var json = leads.Length == 0 ? "" : JsonSerializer.Serialize(leads);
                sql.Run(
                    $"""
                    UPDATE alerts SET leads = CASE WHEN {json} = '' AND leads_seen_ns = {search.SeenNanos} THEN leads ELSE {json} END,
                        leads_ms = {search.Began}, leads_seen_ns = {search.SeenNanos}
                    WHERE id = {search.AlertId}
                    """
                );
            }
        });
}
