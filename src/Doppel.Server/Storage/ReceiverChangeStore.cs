using Doppel.Detectors;

namespace Doppel.Server.Storage;

/// <summary>A receiver's latest change.</summary>
/// <param name="Change">As it was last reported.</param>
/// <param name="FirstReported">By the server's clock. Reports that come while it is a health problem are the same problem.</param>
/// <param name="LastReported">By the server's clock.</param>
/// <param name="IsAcknowledged">An admin has seen it.</param>
internal sealed record StoredReceiverChange(
    ReceiverChange Change,
    DateTimeOffset FirstReported,
    DateTimeOffset LastReported,
    bool IsAcknowledged
)
{
    private static readonly TimeSpan ProblemLasts = TimeSpan.FromHours(1);

    public bool IsRecent(DateTimeOffset now) => now - LastReported < ProblemLasts;

    public bool IsProblem(DateTimeOffset now) => IsRecent(now) && !IsAcknowledged;
}

/// <summary>The receivers that have changed. They are part of the settings, which is how every shard learns of them.</summary>
internal sealed class ReceiverChangeStore(SettingsCache settings, TimeProvider time)
{
    public static Dictionary<string, StoredReceiverChange> All(Sql sql) =>
        sql.Rows($"SELECT receiver, time_ns, devices, gain_db, first_ms, last_ms, acknowledged FROM receiver_changes", row =>
            {
                var gainDb = row.IsDBNull(3) ? default(float?) : (float)row.GetDouble(3);
                var change = new ReceiverChange(row.GetString(0), row.GetInt64(1), (int)row.GetInt64(2), gainDb);
                return new StoredReceiverChange(change, row.GetTime(4), row.GetTime(5), row.GetFlag(6));
            })
            .ToDictionary(stored => stored.Change.Receiver);

    /// <summary>A change that is reported again changes nothing.</summary>
    public void Record(ReceiverChange change)
    {
        var now = time.GetUtcNow();
        var known = settings.Refresh().ReceiverChanges.GetValueOrDefault(change.Receiver);
        if (known?.IsRecent(now) == true && change.TimeNanos <= known.Change.TimeNanos)
        {
            return;
        }
        var first = known?.IsProblem(now) == true ? known.FirstReported : now;
        settings.Change(sql =>
        {
            sql.Run($"DELETE FROM receiver_changes WHERE receiver = {change.Receiver}");
            sql.Run(
                $"""
                INSERT INTO receiver_changes VALUES ({change.Receiver}, {change.TimeNanos}, {change.Devices},
                CAST({(double?)change.GainDb} AS DOUBLE PRECISION), {first}, {now}, 0)
                """
            );
        });
    }

    /// <summary>Returns false if the receiver has never changed.</summary>
    public bool Acknowledge(string receiver) =>
        settings.Change(sql => sql.Run($"UPDATE receiver_changes SET acknowledged = 1 WHERE receiver = {receiver}") == 1);
}
