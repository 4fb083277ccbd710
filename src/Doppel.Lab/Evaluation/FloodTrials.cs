using Doppel.Detectors;
using Doppel.Numerics;
using Doppel.Signals;
using Doppel.Sites;

namespace Doppel.Lab.Evaluation;

/// <summary>Stages floods with the levels of recorded senders. A flood has no victim, so these trials are of the site.</summary>
internal static class FloodTrials
{
    public const string Description = "Takes a new address for each frame, 5 times a second for a minute";

    private const int MostTrials = 40,
        Frames = 300;
    private const long GapNanos = UnixTime.Second / 5;

    public static TrialCounts Run(HonestStretch[] sources, Model model, ReceiverSet receivers, bool hasWatchList, Rng rng)
    {
        var fitting = Array.FindAll(sources, source =>
            source.Usual[0].Header is { IsSmoothed: false, Facts: not { Type: FrameType.Unknown, Sequence: not null } }
        );
        if (hasWatchList || fitting.Length == 0)
        {
            var obstacle = hasWatchList
                ? "with a watch list, only floods that aim at your devices are raised"
                : "floods do not show in this kind of input";
            return new TrialCounts { Obstacle = obstacle };
        }

        rng.Shuffle<HonestStretch>(fitting);
        var caught = fitting.Take(MostTrials).Select(source => IsCaught(source.Usual, model, receivers)).ToList();
        return new TrialCounts(caught.Count, caught.Count(each => each), caught.Count(each => each));
    }

    /// <summary>In Wi-Fi it sends beacons, numbered on one count where the input has numbers.</summary>
    private static bool IsCaught(OwnedFrame[] source, Model model, ReceiverSet receivers)
    {
        var isCaught = false;
        var listener = new TrackerListener { AlertRaised = alert => isCaught |= alert.Kind == AlertKind.Flood };
        var tracker = new SingleTracker(model, new WatchOptions(), receivers, listener, new LocalSite());
        for (var n = 0; n < Frames && !isCaught; n++)
        {
            var heard = source[n % source.Length];
            var facts = heard.Header.Facts;
            var beacon = facts with
            {
                Type = FrameType.Management,
                Subtype = facts.Subtype is null ? null : (int)ManagementSubtype.Beacon,
                Sequence = facts.Sequence is null ? null : n,
                ClockMicros = null,
            };
            var header = new FrameHeader(
                source[0].TimeNanos + (n * GapNanos),
                $"{n}",
                heard.Channel,
                facts.Type == FrameType.Unknown ? facts : beacon
            );
            tracker.Add(new Frame(header, heard.Levels));
        }
        tracker.Finish();
        return isCaught;
    }
}
