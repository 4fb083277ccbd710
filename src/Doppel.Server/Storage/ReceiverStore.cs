namespace Doppel.Server.Storage;

/// <summary>A receiver that has reported at some time.</summary>
/// <param name="Name">Without its antenna.</param>
/// <param name="LastHeard">By the server's clock.</param>
/// <param name="UsualGap">How long it may usually say nothing.</param>
/// <param name="OffsetNanos">Its clock's, if that has been measured.</param>
internal sealed record KnownReceiver(string Name, DateTimeOffset? LastHeard, TimeSpan UsualGap, long? OffsetNanos)
{
    /// <summary>When an admin said that it is gone for good.</summary>
    public DateTimeOffset? Retired { get; init; }
}

/// <summary>The receivers that the site has had, so that one that never comes back is missed.</summary>
internal sealed class ReceiverStore(Database database)
{
    public List<KnownReceiver> All() =>
        database.Read(sql =>
            sql.Rows($"SELECT name, heard_ms, gap_ms, offset_ns, retired_ms FROM receivers", row => new KnownReceiver(
                row.GetString(0),
                row.GetTimeOrNull(1),
                TimeSpan.FromMilliseconds(row.GetInt64(2)),
                row.IsDBNull(3) ? null : row.GetInt64(3)
            )
            {
                Retired = row.GetTimeOrNull(4),
            })
        );

    /// <summary>What another node has heard more lately stays.</summary>
    public void Save(IReadOnlyList<KnownReceiver> heard) =>
        database.Write(sql =>
            heard.Sum(receiver =>
            {
                var gapMillis = (long)receiver.UsualGap.TotalMilliseconds;
                return sql.Run(
                    $"""
                    INSERT INTO receivers VALUES ({receiver.Name}, {receiver.LastHeard}, {gapMillis}, CAST({receiver.OffsetNanos} AS BIGINT), 0)
                    ON CONFLICT (name) DO UPDATE SET heard_ms = excluded.heard_ms, gap_ms = excluded.gap_ms, offset_ns = excluded.offset_ns
                    WHERE excluded.heard_ms >= receivers.heard_ms
                    """
                );
            })
        );

    public void Retire(string name, DateTimeOffset now) =>
        database.Write(sql =>
            sql.Run(
                $"INSERT INTO receivers VALUES ({name}, 0, 0, NULL, {now}) ON CONFLICT (name) DO UPDATE SET retired_ms = excluded.retired_ms"
            )
        );
}
