using Doppel.Places;
using Doppel.Signals;

namespace Doppel.Senders;

/// <summary>Honest causes for the two senders that the level network has found in Wi-Fi.</summary>
internal sealed class HonestCauses(AttackHistory history, ReceiverSet receivers)
{
    /// <summary>A sender's frames are of one kind if at least this share of them are.</summary>
    private const double OneKindShare = 0.7;

    /// <summary>A client's null frames and its data are two senders only if they differ by this.</summary>
    private const float NullFramesApartDb = 15;

    /// <summary>Fewer frames may all be stray.</summary>
    private const int LeastFramesApart = 3;

    /// <summary>A sniffer at which two senders differ by less than this hears them alike.</summary>
    private const float AlikeDb = 3.5f;

    private readonly PastFrame[] usual = [.. history.Frames.Where(frame => !frame.IsSecond).TakeLast(Evidence.MostFrames)];
    private readonly PastFrame[] second = [.. history.Frames.Where(frame => frame.IsSecond)];

    /// <summary>They are an access point's management frames and its data, which it steers.</summary>
    private bool IsSteering => !usual.Any(frame => frame.Facts.MayBeSteered) && second.All(frame => frame.Facts.MayBeSteered);

    private bool AreNullFrames =>
        CompareKinds(facts => facts.Type == FrameType.Data ? facts.IsNull : null)?.Separation(NullFramesApartDb) < 1;

    /// <summary>They are one access point's two radios, and no sniffer hears both.</summary>
    private bool AreTwoBands => WifiChannels.AreApart(BandsOf(usual), BandsOf(second)) && Compare(usual, second).Receivers == 0;

    /// <param name="hasOneCount">The two senders' frames share their counts, and no number is used twice.</param>
    public bool Any(bool hasOneCount) =>
        IsSteering || IsModulation() || AreNullFrames || AreTwoBands || AreStrays(hasOneCount);

    private static WifiBands BandsOf(PastFrame[] frames) =>
        frames.Aggregate(WifiBands.None, (bands, frame) => bands | WifiChannels.BandOf(frame.Facts, frame.Frame.Channel));

    private static bool AreMostly(PastFrame[] frames, Func<FrameFacts, bool> isOfKind) =>
        frames.Count(frame => isOfKind(frame.Facts)) >= OneKindShare * frames.Length;

    /// <summary>
    /// Whether they are just one radio's DSSS and OFDM frames. A client seldom steers, so many receivers that each hear its
    /// management frames differently show a second place, however small the differences.
    /// </summary>
    private bool IsModulation()
    {
        static bool? IsDsss(FrameFacts facts) => facts.RateTenths == 0 ? null : facts.Modulation == Modulation.Dsss;
        static bool IsManagement(PastFrame[] frames) => AreMostly(frames, facts => facts.IsNumberedManagement);
        if (CompareKinds(IsDsss) is not { Size.BeyondRatesDb: 0 } verdict)
        {
            return false;
        }
        var isClient = !usual.Concat(second).Any(frame => frame.Facts.IsAnnouncement);
        var differsInShape = verdict is { Receivers: > ReceiverSet.FewDevices, SameLogOdds: < 0 };
        return !(isClient && differsInShape && (IsManagement(usual) || IsManagement(second)));
    }

    /// <summary>
    /// Each sniffer strays on its own, while a second place shows at several at once. On one unbroken count, which a forger can
    /// hardly keep to, it must show twice as clearly, at most of them, and not as one shift that they share.
    /// </summary>
    private bool AreStrays(bool hasOneCount)
    {
        var usualPlace = PlaceOf(usual);
        if (usualPlace.Devices <= ReceiverSet.FewDevices || second.Any(frame => frame.Facts.Type == FrameType.Unknown))
        {
            return false;
        }
        float[] changesDb =
        [
            .. from cell in PlaceOf(second).Cells
            group cell by ReceiverSet.Split(cell.Receiver).Receiver into sniffer
            let verdict = PlaceComparer.Compare(usualPlace, LevelProfile.Of(sniffer))
            where verdict.Receivers == 0 || verdict.Size.Db >= (hasOneCount ? 2 * AlikeDb : AlikeDb)
            select verdict.Receivers == 0 ? float.NaN : verdict.GainDb,
        ];
        var isOneShift = Array.TrueForAll(changesDb, db => Math.Abs(db - changesDb.Average()) < AlikeDb);
        var isAtMostHalf = 2 * changesDb.Length <= usualPlace.Devices;
        return second.Length < LeastFramesApart || changesDb.Length <= 1 || (hasOneCount && (isAtMostHalf || isOneShift));
    }

    /// <summary>
    /// Where each sender's frames are mostly of one of two kinds, and not the same, compares just those frames.
    /// </summary>
    private PlaceVerdict? CompareKinds(Func<FrameFacts, bool?> kindOf)
    {
        var kind = AreMostly(usual, facts => kindOf(facts) == true);
        return AreMostly(usual, facts => kindOf(facts) == kind) && AreMostly(second, facts => kindOf(facts) == !kind)
            ? Compare(usual.Where(frame => kindOf(frame.Facts) == kind), second.Where(frame => kindOf(frame.Facts) == !kind))
            : null;
    }

    private PlaceVerdict Compare(IEnumerable<PastFrame> one, IEnumerable<PastFrame> other) =>
        PlaceComparer.Compare(PlaceOf(one), PlaceOf(other));

    private LevelProfile PlaceOf(IEnumerable<PastFrame> frames)
    {
        var place = new LevelProfile();
        var cells =
            from frame in frames
            from level in frame.Frame.Levels
            group level.RssDbm by (level.Receiver, frame.Facts.Class);
        foreach (var levels in cells)
        {
            place.Add(receivers[levels.Key.Receiver], levels.Key.Class, levels.ToArray());
        }
        return place;
    }
}
