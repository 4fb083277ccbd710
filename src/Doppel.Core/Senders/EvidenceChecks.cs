using Doppel.Counts;
using Doppel.Places;
using Doppel.Signals;

namespace Doppel.Senders;

/// <summary>Honest causes for the two senders that the level network has found.</summary>
internal static class EvidenceChecks
{
    /// <summary>A sender uses one modulation if at least this share of its frames do.</summary>
    private const double OneModulationShare = 0.7;

    public static bool HaveHonestCause(AttackHistory history, ReceiverSet receivers)
    {
        PastFrame[] second = [.. history.Frames.Where(frame => frame.IsSecond)];
        PastFrame[] usual = [.. history.Frames.Where(frame => !frame.IsSecond).TakeLast(Evidence.MostFrames)];
        return IsSteering(usual, second) || IsModulation(usual, second) || IsModulation(second, usual);
    }

    /// <summary>Whether the two senders are just an access point's management frames and its data, which it steers.</summary>
    private static bool IsSteering(PastFrame[] usual, PastFrame[] second) =>
        !usual.Any(frame => frame.Facts.MayBeSteered) && second.All(frame => frame.Facts.MayBeSteered);

    /// <summary>Whether they are just one radio's DSSS and OFDM frames, no further apart at any receiver than those may be.</summary>
    private static bool IsModulation(PastFrame[] dsss, PastFrame[] ofdm)
    {
        static bool Use(PastFrame[] frames, Modulation modulation) =>
            frames.Count(frame => frame.Facts.Modulation == modulation) >= OneModulationShare * frames.Length;
        static IEnumerable<(int Receiver, float Dbm)> Means(PastFrame[] frames) =>
            frames.SelectMany(frame => frame.Frame.Levels).GroupBy(level => level.Receiver, (receiver, levels) => (receiver, levels.Average(level => level.RssDbm)));
        var differences = Means(dsss).Join(Means(ofdm), one => one.Receiver, other => other.Receiver, (one, other) => other.Dbm - one.Dbm);
        return Use(dsss, Modulation.Dsss) && Use(ofdm, Modulation.Ofdm) && differences.All(db => ModulationAllowance.Unexplained(db) == 0);
    }
}
