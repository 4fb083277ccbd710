using Doppel.Places;
using Doppel.Signals;

namespace Doppel.Senders;

/// <summary>Honest causes for the two senders that the level network has found in Wi-Fi.</summary>
internal static class EvidenceChecks
{
    /// <summary>A sender's frames are of one kind if at least this share of them are.</summary>
    private const double OneKindShare = 0.7;

    /// <summary>A client's null frames and its data are two senders only if they differ by this.</summary>
    private const float NullFramesApartDb = 15;

    /// <summary>Fewer frames may all be stray.</summary>
    private const int LeastFramesApart = 3;

    /// <summary>A sniffer at which two senders differ by less than this hears them alike.</summary>
    private const float SteadyDb = 3.5f;

    /// <param name="history">The frames.</param>
    /// <param name="hasOneCount">The two senders' frames share their counts, and no number is used twice.</param>
    /// <param name="receivers">The run's receivers.</param>
    public static bool HaveHonestCause(AttackHistory history, bool hasOneCount, ReceiverSet receivers)
    {
        PastFrame[] second = [.. history.Frames.Where(frame => frame.IsSecond)];
        PastFrame[] usual = [.. history.Frames.Where(frame => !frame.IsSecond).TakeLast(Evidence.MostFrames)];
        return IsSteering(usual, second)
            || IsModulation(usual, second, receivers)
            || CompareKinds(usual, second, facts => facts.Type == FrameType.Data ? facts.IsNull : null, receivers)?.Separation(NullFramesApartDb) < 1
            || (WifiChannels.AreApart(BandsOf(usual), BandsOf(second)) && Compare(usual, second, receivers).Receivers == 0)
            || AreStrays(usual, second, hasOneCount, receivers);
    }

    private static PlaceVerdict Compare(IEnumerable<PastFrame> one, IEnumerable<PastFrame> other, ReceiverSet receivers) =>
        PlaceComparer.Compare(PlaceOf(one, receivers), PlaceOf(other, receivers));

    private static LevelProfile PlaceOf(IEnumerable<PastFrame> frames, ReceiverSet receivers)
    {
        var place = new LevelProfile();
        var cells = from frame in frames from level in frame.Frame.Levels group level.RssDbm by (level.Receiver, frame.Facts.Class);
        foreach (var levels in cells)
        {
            place.Add(receivers[levels.Key.Receiver], levels.Key.Class, levels.ToArray());
        }
        return place;
    }

    private static WifiBands BandsOf(PastFrame[] frames) =>
        frames.Aggregate(WifiBands.None, (bands, frame) => bands | WifiChannels.BandOf(frame.Facts, frame.Frame.Channel));

    private static bool AreMostly(PastFrame[] frames, Func<FrameFacts, bool> isOfKind) =>
        frames.Count(frame => isOfKind(frame.Facts)) >= OneKindShare * frames.Length;

    /// <summary>Where one sender's frames are mostly of one of two kinds and the other's of the other, compares just those frames.</summary>
    private static PlaceVerdict? CompareKinds(PastFrame[] one, PastFrame[] other, Func<FrameFacts, bool?> kindOf, ReceiverSet receivers)
    {
        var kind = AreMostly(one, facts => kindOf(facts) == true);
        return AreMostly(one, facts => kindOf(facts) == kind) && AreMostly(other, facts => kindOf(facts) == !kind)
            ? Compare(one.Where(frame => kindOf(frame.Facts) == kind), other.Where(frame => kindOf(frame.Facts) == !kind), receivers)
            : null;
    }

    /// <summary>Whether the two senders are just an access point's management frames and its data, which it steers.</summary>
    private static bool IsSteering(PastFrame[] usual, PastFrame[] second) =>
        !usual.Any(frame => frame.Facts.MayBeSteered) && second.All(frame => frame.Facts.MayBeSteered);

    /// <summary>
    /// Whether they are just one radio's DSSS and OFDM frames. A client seldom steers, so many receivers that each hear its
    /// management frames differently show a second place, however small the differences.
    /// </summary>
    private static bool IsModulation(PastFrame[] usual, PastFrame[] second, ReceiverSet receivers)
    {
        static bool? IsDsss(FrameFacts facts) => facts.Modulation == Modulation.Unknown ? null : facts.Modulation == Modulation.Dsss;
        static bool IsManagement(PastFrame[] frames) => AreMostly(frames, facts => facts.IsNumberedManagement);
        if (CompareKinds(usual, second, IsDsss, receivers) is not { Size.BeyondRatesDb: 0 } verdict)
        {
            return false;
        }
        var isClient = !usual.Concat(second).Any(frame => frame.Facts.IsAnnouncement);
        var differsInShape = verdict is { Receivers: > ReceiverSet.FewDevices, SameLogOdds: < 0 };
        return !(isClient && differsInShape && (IsManagement(usual) || IsManagement(second)));
    }

    /// <summary>
    /// Each sniffer strays on its own, while a second place shows at several at once. On one unbroken count, which a forger can
    /// hardly keep to, it must show at most of them, and not as one shift that they share.
    /// </summary>
    private static bool AreStrays(PastFrame[] usual, PastFrame[] second, bool hasOneCount, ReceiverSet receivers)
    {
        var usualPlace = PlaceOf(usual, receivers);
        if (usualPlace.Devices <= ReceiverSet.FewDevices || Array.Exists(second, frame => frame.Facts.Type == FrameType.Unknown))
        {
            return false;
        }
        var sniffers = PlaceOf(second, receivers).Cells.GroupBy(cell => ReceiverSet.Split(cell.Receiver).Receiver);
        // The difference is not known at one that heard only the second sender.
        float[] changesDb =
        [
            .. sniffers
                .Select(cells => PlaceComparer.Compare(usualPlace, LevelProfile.Of(cells)) is { Receivers: > 0 } verdict ? verdict.GainDb : float.NaN)
                .Where(db => float.IsNaN(db) || Math.Abs(db) >= (hasOneCount ? 2 * SteadyDb : SteadyDb)),
        ];
        return second.Length < LeastFramesApart
            || changesDb.Length <= 1
            || (hasOneCount && (2 * changesDb.Length <= usualPlace.Devices || Array.TrueForAll(changesDb, db => Math.Abs(db - changesDb.Average()) < SteadyDb)));
    }
}
