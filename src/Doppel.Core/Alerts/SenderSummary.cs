using Doppel.Places;
using Doppel.Signals;

namespace Doppel.Alerts;

/// <summary>
/// How many Wi-Fi frames of one subtype a sender has sent. The subtype is null where the input gives only the type.
/// </summary>
internal readonly record struct SubtypeCount(FrameType Type, int? Subtype, int Frames);

/// <summary>How one receiver hears one sender.</summary>
/// <param name="Receiver">Its name.</param>
/// <param name="MeanDbm">The mean of the latest levels.</param>
/// <param name="Frames">How many of the sender's frames it heard.</param>
internal readonly record struct ReceiverMeanLevel(string Receiver, float MeanDbm, int Frames);

/// <summary>One of an alert's two senders, as heard so far.</summary>
/// <param name="Number">1 or 2, as in the evidence's frames.</param>
/// <param name="Role">Whether it is the usual one.</param>
/// <param name="Frames">How many of the attack's frames are its.</param>
/// <param name="Levels">The loudest first.</param>
internal sealed record SenderSummary(int Number, SenderRole Role, int Frames, IReadOnlyList<ReceiverMeanLevel> Levels)
{
    /// <summary>
    /// A receiver that hears less than this share of what the best one does has only heard the peaks of the fading.
    /// </summary>
    private const double RegularShare = 0.25;

    /// <summary>Set by a <see cref="FloorMap"/>.</summary>
    public LocationEstimate? Place { get; init; }

    /// <summary>Set by a <see cref="FloorMap"/> whose floors have names.</summary>
    public string? Floor { get; init; }

    /// <summary>What sentences and pictures call the receivers. Set by a <see cref="FloorMap"/>.</summary>
    public ReceiverLabels Labels { get; init; } = ReceiverLabels.None;

    /// <summary>The most frequent first. Empty unless the frames are Wi-Fi's.</summary>
    public IReadOnlyList<SubtypeCount> Subtypes { get; init; } = [];

    public SentContent Content { get; init; } = SentContent.None;

    /// <summary>For a flooder: how many addresses it has used.</summary>
    public int? Addresses { get; init; }

    /// <summary>For a flooder: a few of the networks' names in its beacons.</summary>
    public IReadOnlyList<string> Networks { get; init; } = [];

    /// <summary>Other identities that send from its place, the likeliest first. They are leads, not verdicts.</summary>
    public IReadOnlyList<string> SoundsLike { get; init; } = [];

    /// <summary>
    /// Its levels by channel and rate, for <see cref="PlaceComparer"/>. An alert's JSON does not hold them, so a sender that was
    /// read from that has only its mean <see cref="Levels"/> here.
    /// </summary>
    public LevelCell[] Cells
    {
        get =>
            field
            ??
            [
                .. Levels.Select(each => new LevelCell(
                    each.Receiver,
                    null,
                    0,
                    each.MeanDbm,
                    LevelProfile.UsualVariance,
                    each.Frames
                )),
            ];
        init;
    }

    /// <summary>
    /// An alert's JSON does not hold this either, so a sender that was read from that has only its <see cref="Cells"/> here.
    /// </summary>
    public SenderTrace Trace
    {
        get => field ?? new SenderTrace(Cells, []);
        init;
    }

    public IEnumerable<ReceiverMeanLevel> Regular
    {
        get
        {
            var least = RegularShare * Levels.Select(level => level.Frames).DefaultIfEmpty().Max();
            return Levels.Where(level => level.Frames >= least);
        }
    }

    /// <summary>Null if the receiver never heard it.</summary>
    public float? DbmAt(string receiver) =>
        Levels.Where(level => level.Receiver == receiver).Select(level => (float?)level.MeanDbm).FirstOrDefault();

    public string? LoudestAt => Regular.Select(level => level.Receiver).FirstOrDefault();

    /// <summary>What people call <see cref="LoudestAt"/>.</summary>
    public string? LoudestLabel => LoudestAt is { } receiver ? Labels.Of(receiver) : null;

    /// <summary>Both senders, by the evidence's frames alone.</summary>
    public static SenderSummary[] Of(Evidence evidence, bool rolesAreKnown) =>
        [
            Of(evidence, 1, rolesAreKnown ? SenderRole.Usual : SenderRole.Unknown),
            Of(evidence, 2, rolesAreKnown ? SenderRole.Newcomer : SenderRole.Unknown),
        ];

    /// <summary>This sender, with the frames of another that is taken to be the same radio.</summary>
    public SenderSummary Plus(SenderSummary other)
    {
        var levels =
            from level in Levels.Concat(other.Levels)
            group level by level.Receiver into same
            let frames = same.Sum(level => level.Frames)
            select new ReceiverMeanLevel(same.Key, same.Sum(level => level.MeanDbm * level.Frames) / Math.Max(1, frames), frames);
        var subtypes =
            from count in Subtypes.Concat(other.Subtypes)
            group count.Frames by (count.Type, count.Subtype) into same
            select new SubtypeCount(same.Key.Type, same.Key.Subtype, same.Sum());
        return this with
        {
            Frames = (int)Math.Min(int.MaxValue, (long)Frames + other.Frames),
            Levels = [.. levels.OrderByDescending(level => level.MeanDbm)],
            Subtypes = [.. subtypes.OrderByDescending(count => count.Frames)],
            Content = Content.Plus(other.Content),
            Addresses = Addresses + other.Addresses ?? Addresses ?? other.Addresses,
            Networks = Networks.Count > 0 ? Networks : other.Networks,
            Cells = LevelProfile.Of(Cells.Concat(other.Cells)).Cells,
        };
    }

    private static SenderSummary Of(Evidence evidence, int number, SenderRole role)
    {
        var frames = evidence.Frames.Where(frame => frame.Sender == number).ToArray();
        var levels =
            from receiver in evidence.Receivers.Index()
            let heard = frames.Select(frame => frame.LevelsDbm[receiver.Index]).OfType<float>().ToArray()
            where heard.Length > 0
            orderby heard.Average() descending
            select new ReceiverMeanLevel(receiver.Item.Name, heard.Average(), heard.Length);
        var subtypes = frames
            .Where(frame => frame.Facts.Type != FrameType.Unknown)
            .CountBy(frame => (frame.Facts.Type, frame.Facts.Subtype))
            .Select(each => new SubtypeCount(each.Key.Type, each.Key.Subtype, each.Value));
        var cells =
            from frame in frames
            from level in frame.LevelsDbm.Index()
            where level.Item is not null
            select new LevelCell(evidence.Receivers[level.Index].Name, frame.Channel, frame.Facts.Class, level.Item!.Value, 0, 1);
        return new SenderSummary(number, role, frames.Length, [.. levels])
        {
            Subtypes = [.. subtypes.OrderByDescending(count => count.Frames)],
            Cells = LevelProfile.Of(cells).Cells,
        };
    }
}
