using Doppel.Signals;

namespace Doppel.Watching;

/// <summary>One look at a lane's window.</summary>
/// <param name="Score">The network's log-odds.</param>
/// <param name="IsJudgeable">Enough frames were heard by two receivers for the score to count.</param>
internal readonly record struct Look(float Score, bool IsJudgeable);

/// <summary>A window of one identity's frames, when to look at it, and the evidence that the looks have gathered.</summary>
internal sealed class Lane
{
    /// <summary>A window is judged once it has this many frames that two receivers heard.</summary>
    public const int FramesToJudge = 8;

    /// <summary>
    /// After a frame unlike any before it, two senders can show at the earliest so many frames on; looks then stay frequent for a
    /// while.
    /// </summary>
    private const int EarliestSign = 5,
        WaryFrames = 16;

    private const int YoungFrames = 20;

    private int sinceLook,
        untilLook = FramesToJudge,
        sinceNovel = WaryFrames;
    private float usualNoveltyDb = float.NaN;

    public FrameRing Ring { get; } = new();
    public ScoreHistory Scores { get; } = new();
    public float Evidence { get; private set; }
    public bool HasUnseenFrames => sinceLook > 0;

    /// <summary>Returns whether a look is due.</summary>
    public bool Add(in Frame frame, Scorer scorer)
    {
        scorer.RefusedLevels += Ring.Add(frame);
        (sinceLook, sinceNovel) = (sinceLook + 1, Math.Min(sinceNovel + 1, WaryFrames));
        if (IsNovel() && sinceNovel == WaryFrames)
        {
            sinceNovel = 0;
        }
        return sinceLook >= untilLook || (sinceLook >= 2 && sinceNovel is >= EarliestSign and < WaryFrames);
    }

    public Look Look(Scorer scorer, bool alertIsOpen)
    {
        var look = new Look(scorer.Score(Ring), scorer.Window.FramesHeardByTwo() >= FramesToJudge);
        Scores.Add(Ring.NewestNanos, look.Score);
        Evidence = look.IsJudgeable ? scorer.Rule.Add(Evidence, look.Score, sinceLook, Ring.Length) : 0;
        // A young window is seldom sure either way, so its calm scores are no reason to look closely.
        untilLook =
            !look.IsJudgeable || (Ring.Length < YoungFrames && look.Score < scorer.Rule.Threshold)
                ? 6
                : scorer.Rule.FramesUntilNextLook(look.Score, alertIsOpen);
        (sinceLook, sinceNovel) = (0, alertIsOpen ? WaryFrames : sinceNovel);
        return look;
    }

    public void Clear()
    {
        Ring.Clear();
        Scores.Clear();
        (Evidence, sinceLook, untilLook, sinceNovel, usualNoveltyDb) = (0, 0, FramesToJudge, WaryFrames, float.NaN);
    }

    /// <summary>A cheap test that only decides when to look, never what is found.</summary>
    private bool IsNovel()
    {
        var novelty = Ring.Length < FramesToJudge ? float.NaN : Ring.NewestDistanceToNearest();
        if (float.IsNaN(novelty))
        {
            return false;
        }
        var isNovel = novelty > (2.2f * usualNoveltyDb) + 0.8f;
        usualNoveltyDb = float.IsNaN(usualNoveltyDb)
            ? novelty
            : float.Lerp(usualNoveltyDb, Math.Min(novelty, (3 * usualNoveltyDb) + 1), 0.1f);
        return isNovel;
    }
}

/// <summary>The latest scores, for an alert's evidence.</summary>
internal sealed class ScoreHistory
{
    private const int Kept = 24;

    private readonly Queue<(long TimeNanos, float Score)> scores = new(Kept);

    public void Add(long timeNanos, float score)
    {
        if (scores.Count == Kept)
        {
            scores.Dequeue();
        }
        scores.Enqueue((timeNanos, score));
    }

    public void Clear() => scores.Clear();

    public (DateTimeOffset Time, float Score)[] ToArray() =>
        [.. scores.Select(look => (UnixTime.ToDate(look.TimeNanos), MathF.Round(look.Score, 2)))];
}
