using Doppel.Scoring;
using Doppel.Signals;

namespace Doppel.Tracking;

/// <summary>
/// A sniffer with one antenna may report its level twice: overall, and for that antenna. They are one receiver.
/// </summary>
internal sealed class DuplicateLevelFilter(ReceiverSet receivers)
{
    private Level[] kept = new Level[IdentityMemory.MaxReceivers];

    /// <summary>The levels without such copies, valid until the next call.</summary>
    public ReadOnlySpan<Level> Without(ReadOnlySpan<Level> levels)
    {
        if (!receivers.HasAntennas)
        {
            return levels;
        }
        kept = kept.Length >= levels.Length ? kept : new Level[levels.Length];
        var count = 0;
        foreach (var level in levels)
        {
            if (!receivers.IsAntenna(level.Receiver) || !IsCopy(level, levels))
            {
                kept[count++] = level;
            }
        }
        return kept.AsSpan(0, count);
    }

    private bool IsCopy(Level antenna, ReadOnlySpan<Level> levels)
    {
        var hasOverall = false;
        foreach (var other in levels)
        {
            if (other.Receiver == antenna.Receiver || receivers.DeviceOf(other.Receiver) != receivers.DeviceOf(antenna.Receiver))
            {
                continue;
            }
            if (receivers.IsAntenna(other.Receiver))
            {
                return false;
            }
            hasOverall = true;
        }
        return hasOverall;
    }
}
