using Doppel.Numerics;
using Doppel.Scoring;
using Doppel.Signals;

namespace Doppel.Tracking;

/// <summary>One remembered reading.</summary>
internal readonly record struct RecentLevel(DateTimeOffset Time, float Dbm);

/// <summary>How one receiver hears an identity.</summary>
/// <param name="Receiver">Its name.</param>
/// <param name="Share">Of the identity's frames, the share that it hears.</param>
/// <param name="UsualDbm">Their mean level.</param>
/// <param name="SpreadDb">How far they lie from that, on average.</param>
/// <param name="Recent">The levels of the latest frames, oldest first.</param>
internal sealed record ReceiverLevelSummary(string Receiver, float Share, float UsualDbm, float SpreadDb, RecentLevel[] Recent)
{
    /// <summary>The loudest first.</summary>
    public static ReceiverLevelSummary[] Of(IdentityMemory memory, ReceiverSet receivers)
    {
        var history = memory.History;
        var slots = history.Order[..Math.Min(history.TieredCount, FrameHistory.Latest + FrameHistory.Older)].ToArray();
        RecentLevel[] Recent(int column) =>
            [
                .. from slot in slots
                orderby history[HistoryRows.FramesAgo, slot] descending
                where !float.IsNaN(history.Level(column, slot))
                select new RecentLevel(UnixTime.ToDate(history.FrameIn(slot).TimeNanos), history.Level(column, slot)),
            ];
        ReceiverLevelSummary Summarise(ReceiverStatistics receiver, int column) =>
            new(
                receivers[receiver.Receiver],
                MathF.Round(receiver.UsualShare, 2),
                MathF.Round(receiver.UsualDbm, 1),
                MathF.Round(receiver.SpreadDb, 1),
                Recent(column)
            );
        return
        [
            .. memory.Receivers.ToArray().Select(Summarise).Where(each => each.Share > 0).OrderByDescending(
                each => each.UsualDbm
            ),
        ];
    }
}
