using Doppel.Alerts;
using Doppel.Numerics;
using Doppel.Places;

namespace Doppel.Senders;

/// <summary>
/// A run of forged frames looks like a device that has moved. The level network then takes the run for the usual sender's, and may
/// take the victim's next frames for a newcomer's. Such a run begins with a jump from one of the two senders' places to the other's.
/// </summary>
/// <param name="Start">Its first frame.</param>
/// <param name="Victim">The frames before the jump, and the later ones from that place.</param>
/// <param name="Forger">The run's first frames, and the later ones from that place.</param>
/// <param name="IsNetworkSwapped">The network has the two senders the wrong way round.</param>
internal sealed record ForgedRun(int Start, AttributedFrame[] Victim, AttributedFrame[] Forger, bool IsNetworkSwapped)
{
    /// <summary>The frames that are compared on each side of a jump, and those that stand for each sender now.</summary>
    private const int FramesBefore = 8,
        LeastFramesBefore = 4,
        FramesAfter = 4,
        LatestFrames = 6;

    /// <summary>The log-odds of the same place across a jump are below this.</summary>
    private const float JumpLogOdds = -3;

    /// <summary>Null if the frames show no such run.</summary>
    /// <param name="frames">Oldest first, as the network sorted them.</param>
    /// <param name="names">The receiver of each column.</param>
    public static ForgedRun? Find(AttributedFrame[] frames, string[] names)
    {
        float Same(AttributedFrame[] one, AttributedFrame[] other) =>
            PlaceComparer.Compare(ProfileOf(one, names), ProfileOf(other, names)).SameLogOdds;

        AttributedFrame[] second = [.. frames.Where(frame => frame.IsSecondSender).TakeLast(LatestFrames)];
        (ForgedRun? Run, float LogOdds) best = default;
        for (var start = LeastFramesBefore; start + FramesAfter < frames.Length; start++)
        {
            var before = frames[Math.Max(0, start - FramesBefore)..start];
            var after = frames[start..(start + FramesAfter)];
            if (before.Count(frame => frame.IsSecondSender) > 1 || Same(before, after) is not (< JumpLogOdds and var jump))
            {
                continue;
            }
            AttributedFrame[] usual = [.. frames[start..].Where(frame => !frame.IsSecondSender).TakeLast(LatestFrames)];
            foreach (var (victim, forger) in ((AttributedFrame[], AttributedFrame[])[])[(usual, second), (second, usual)])
            {
                var victimFits = Same(before, victim);
                var forgerFits = Same(after, forger);
                if (victimFits > 0 && forgerFits > 0 && victimFits + forgerFits - jump > best.LogOdds)
                {
                    var run = new ForgedRun(start, [.. before.Union(victim)], [.. after.Union(forger)], victim == second);
                    best = (run, victimFits + forgerFits - jump);
                }
            }
        }
        return best.Run;
    }

    /// <summary>The chance that each frame is the forger's.</summary>
    public float[] Sort(AttributedFrame[] frames, string[] names)
    {
        var victim = ProfileOf(Victim, names);
        var forger = ProfileOf(Forger, names);
        float Chance(AttributedFrame frame)
        {
            var single = ProfileOf([frame], names);
            return Statistics.Sigmoid(PlaceComparer.Compare(single, forger).SameLogOdds - PlaceComparer.Compare(single, victim).SameLogOdds);
        }
        return [.. frames.Select((frame, n) => n >= Start ? Chance(frame) : IsNetworkSwapped ? 0 : frame.SecondSenderChance)];
    }

    private static LevelProfile ProfileOf(AttributedFrame[] frames, string[] names) =>
        LevelProfile.Of(
            from frame in frames
            from level in frame.LevelsDbm.Index()
            where !float.IsNaN(level.Item)
            select new LevelCell(names[level.Index], frame.Channel, frame.Facts.Class, level.Item, 0, 1)
        );
}
