namespace Doppel.Server.Health;

/// <summary>
/// Decides when a change of health is worth telling. It must last first, and a recovery must last longer, the more so the more
/// changes were told lately.
/// </summary>
internal sealed class Damper
{
    private static readonly TimeSpan WorseFor = TimeSpan.FromSeconds(15),
        BetterFor = TimeSpan.FromMinutes(1),
        Lately = TimeSpan.FromHours(2);

    /// <summary>So a recovery waits for 32 minutes at most.</summary>
    private const int MostDoublings = 5;

    private readonly Queue<DateTimeOffset> recoveries = new();
    private DateTimeOffset since;
    private int direction;

    public bool IsDue(HealthState told, HealthState state, DateTimeOffset now)
    {
        var change = Math.Sign(state - told);
        if (change != direction)
        {
            direction = change;
            since = now;
        }
        while (recoveries.TryPeek(out var oldest) && now - oldest > Lately)
        {
            recoveries.Dequeue();
        }
        var wait = change > 0 ? WorseFor : BetterFor * (1 << Math.Min(recoveries.Count, MostDoublings));
        if (change == 0 || now - since < wait)
        {
            return false;
        }
        if (change < 0)
        {
            recoveries.Enqueue(now);
        }
        direction = 0;
        return true;
    }
}
