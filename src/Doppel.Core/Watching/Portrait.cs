using Doppel.Numerics;
using Doppel.Recall;
using Doppel.Signals;

namespace Doppel.Watching;

/// <summary>One remembered reading.</summary>
internal readonly record struct RecentLevel(DateTimeOffset Time, float Dbm);

/// <summary>How one receiver hears an identity.</summary>
/// <param name="Receiver">Its name.</param>
/// <param name="Share">Of the identity's frames, the share that it hears.</param>
/// <param name="UsualDbm">Their mean level.</param>
/// <param name="SpreadDb">How far they lie from that, on average.</param>
/// <param name="Recent">The levels of the latest frames, oldest first.</param>
internal sealed record Portrait(string Receiver, float Share, float UsualDbm, float SpreadDb, RecentLevel[] Recent)
{
    /// <summary>The loudest first.</summary>
    public static Portrait[] Of(Profile profile, ReceiverSet receivers)
    {
        var memory = profile.Memory;
        var slots = memory.Order[..Math.Min(memory.TieredCount, Memory.Latest + Memory.Older)].ToArray();
        RecentLevel[] Recent(int column) =>
            [
                .. from slot in slots
                orderby memory[MemoryRows.FramesAgo, slot] descending
                where !float.IsNaN(memory.Level(column, slot))
                select new RecentLevel(UnixTime.ToDate(memory.FrameIn(slot).TimeNanos), memory.Level(column, slot)),
            ];
        Portrait Draw(ReceiverHabit habit, int column) =>
            new(
                receivers[habit.Receiver],
                MathF.Round(habit.UsualShare, 2),
                MathF.Round(habit.UsualDbm, 1),
                MathF.Round(habit.SpreadDb, 1),
                Recent(column)
            );
        return
        [
            .. profile.Receivers.ToArray().Select(Draw).Where(each => each.Share > 0).OrderByDescending(each => each.UsualDbm),
        ];
    }
}
