using Doppel.Numerics;

namespace Doppel.Training.Episodes;

/// <summary>How a second sender's frames come.</summary>
internal enum AttackShape
{
    /// <summary>At its own pace, from some moment on.</summary>
    Clone,

    /// <summary>The same, from the identity's first frame.</summary>
    Twin,

    /// <summary>A few tens of frames, milliseconds apart, once.</summary>
    Burst,

    /// <summary>The same for seconds.</summary>
    Flood,

    /// <summary>One frame now and then.</summary>
    Drip,

    /// <summary>A clone on channels that the victim does not use.</summary>
    OtherChannel,

    /// <summary>In place of some of the victim's, so that timing tells nothing.</summary>
    Splice,

    /// <summary>The same, from the identity's first frame, and soon over.</summary>
    SpliceFromStart,

    /// <summary>Both send in trains of frames, which follow each other too soon for one device to go back and forth.</summary>
    Trains,

    /// <summary>
    /// A clone that starts beside the victim, or sends seldom at first, so that the memory may take it for the usual sender.
    /// </summary>
    GradualClone,
}

/// <summary>The lengths of one episode, in the victim's frames.</summary>
/// <param name="Shape">How the second sender's frames come.</param>
/// <param name="History">Before the second sender starts.</param>
/// <param name="Span">While it sends.</param>
/// <param name="Tail">After it has stopped.</param>
internal readonly record struct EpisodePlan(AttackShape Shape, int History, int Span, int Tail)
{
    private const double SiteGeneralPlanChance = 0.3;
    private const double LongSpliceOrTwinChance = 0.05;
    private const double LongTailChance = 0.1;
    private const int MostTrainsHistoryFrames = 100;

    private static readonly LogIntegerRange SiteHistoryFrames = new(12, 100);
    private static readonly LogIntegerRange FloodSpanFrames = new(2, 30);
    private static readonly LogIntegerRange DripSpanFrames = new(80, 400);
    private static readonly IntegerRange SpliceFromStartSpanFrames = new(20, 39);
    private static readonly IntegerRange GradualOrTrainsSpanFrames = new(200, 499);
    private static readonly IntegerRange LongSpliceOrTwinSpanFrames = new(100, 499);
    private static readonly LogIntegerRange SpliceOrTwinSpanFrames = new(24, 140);
    private static readonly LogIntegerRange CloneSpanFrames = new(12, 80);
    private static readonly IntegerRange LongTailFrames = new(60, 119);
    private static readonly IntegerRange TailFrames = new(5, 13);

    private static readonly (AttackShape, double)[] Shapes =
    [
        (AttackShape.Clone, 11),
        (AttackShape.Twin, 18),
        (AttackShape.Burst, 9),
        (AttackShape.Flood, 3),
        (AttackShape.Drip, 9),
        (AttackShape.OtherChannel, 12),
        (AttackShape.Splice, 26),
        (AttackShape.SpliceFromStart, 16),
        (AttackShape.Trains, 2),
        (AttackShape.GradualClone, 1.5),
    ];

    private static readonly ((int Least, int Most), double)[] HistoryFrameRanges =
    [
        ((12, 40), 42),
        ((40, 400), 56),
        ((400, 1200), 2),
    ];

    /// <summary>A splice takes every other frame, instead of frames at random.</summary>
    public bool IsInTurns { get; init; }

    public int Frames => History + Span + Tail;

    public static EpisodePlan Draw(Rng rng)
    {
        var (least, most) = rng.PickByWeight<(int, int)>(HistoryFrameRanges);
        return Draw(rng.PickByWeight<AttackShape>(Shapes), rng.LogNext(least, most), rng);
    }

    /// <summary>Mostly the short plans in which only levels can tell, since that is where knowing a site helps.</summary>
    public static EpisodePlan DrawForSite(Rng rng) =>
        rng.Chance(SiteGeneralPlanChance)
            ? Draw(rng)
            : Draw(rng.Pick([AttackShape.Splice, AttackShape.SpliceFromStart]), SiteHistoryFrames.Draw(rng), rng);

    private static EpisodePlan Draw(AttackShape shape, int history, Rng rng)
    {
        var span = shape switch
        {
            AttackShape.Burst => 1,
            AttackShape.Flood => FloodSpanFrames.Draw(rng),
            AttackShape.Drip => DripSpanFrames.Draw(rng),
            AttackShape.SpliceFromStart => SpliceFromStartSpanFrames.Draw(rng),
            AttackShape.GradualClone or AttackShape.Trains => GradualOrTrainsSpanFrames.Draw(rng),
            AttackShape.Splice or AttackShape.Twin => rng.Chance(LongSpliceOrTwinChance)
                ? LongSpliceOrTwinSpanFrames.Draw(rng)
                : SpliceOrTwinSpanFrames.Draw(rng),
            _ => CloneSpanFrames.Draw(rng),
        };
        // A long tail teaches the score to come down again.
        var tail = rng.Chance(LongTailChance) ? LongTailFrames.Draw(rng) : TailFrames.Draw(rng);
        return shape switch
        {
            AttackShape.SpliceFromStart => new EpisodePlan(shape, 0, span, 0),
            AttackShape.Trains => new EpisodePlan(shape, Math.Min(history, MostTrainsHistoryFrames), span, tail),
            AttackShape.Twin => new EpisodePlan(shape, 0, span, tail),
            _ => new EpisodePlan(shape, history, span, tail),
        };
    }

    /// <summary>The plan for a victim that has only so many frames.</summary>
    public EpisodePlan ShortenedTo(int frames)
    {
        if (frames >= Frames)
        {
            return this;
        }
        var tail = Math.Min(Tail, frames / 8);
        var history = Math.Min(History, Math.Max(frames / 3, frames - tail - Span));
        return this with { History = history, Span = frames - history - tail, Tail = tail };
    }
}
