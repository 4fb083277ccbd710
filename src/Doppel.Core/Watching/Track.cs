using Doppel.Signals;
using Doppel.Windows;

namespace Doppel.Watching;

/// <summary>Follows one identity from frames to scores to evidence to an alert, and on to that alert's end.</summary>
internal sealed class Track(string identity)
{
    /// <summary>An identity is judged once a window has this many frames that two receivers heard.</summary>
    public const int FramesToJudge = 8;

    /// <summary>An alert ends after this many frames, and this long, without a suspect window. Until then, more of the same is the same attack.</summary>
    private const int QuietFrames = 96;
    private const long QuietNanos = 20 * UnixTime.Second;

    private const int ScoresKept = 24;

    private readonly FrameRing ring = new();
    private readonly Queue<(long TimeNanos, float Score)> scores = new(ScoresKept);
    private int sinceLook, untilLook = FramesToJudge, sinceSuspect;
    private long lastTurnNanos;
    private float evidence;

    public string Identity => identity;
    public long Frames { get; private set; }
    public long NewestNanos => ring.NewestNanos;

    /// <summary>The count of all frames at the time of this identity's latest.</summary>
    public long LastTouched { get; set; }

    public bool IsJudged { get; private set; }
    public float PeakScore { get; private set; } = WindowPass.NoEvidence;
    public Alert? OpenAlert { get; private set; }

    public void Add(in Frame frame, Scorer scorer)
    {
        scorer.RefusedLevels += ring.Add(frame);
        (Frames, sinceLook, sinceSuspect) = (Frames + 1, sinceLook + 1, sinceSuspect + 1);
        if (sinceLook < untilLook)
        {
            return;
        }
        var frames = sinceLook;
        var (score, judgeable) = Look(scorer);
        evidence = judgeable ? scorer.Rule.Add(evidence, score, frames) : 0;
        untilLook = judgeable ? scorer.Rule.FramesUntilNextLook(score, OpenAlert is not null) : 4;
        if (judgeable && score > scorer.Rule.Threshold && (OpenAlert is not null || evidence >= scorer.Rule.Needed) && scorer.ShowsTwoSenders())
        {
            NoteSuspect(score, scorer);
        }
        else if (sinceSuspect >= QuietFrames && frame.TimeNanos - lastTurnNanos >= QuietNanos)
        {
            EndAlert(scorer);
        }
    }

    /// <summary>Scores the last window, however short, and forgets the frames. It raises nothing, since a live run would not.</summary>
    public void EndRecording(Scorer scorer)
    {
        if (sinceLook > 0)
        {
            Look(scorer);
        }
        EndAlert(scorer);
        ring.Clear();
        scores.Clear();
        (evidence, untilLook) = (0, FramesToJudge);
    }

    private (float Score, bool Judgeable) Look(Scorer scorer)
    {
        var score = scorer.Score(identity, ring);
        var judgeable = scorer.Window.FramesHeardByTwo() >= FramesToJudge;
        if (scores.Count == ScoresKept)
        {
            scores.Dequeue();
        }
        scores.Enqueue((ring.NewestNanos, score));
        (sinceLook, IsJudged, PeakScore) = (0, IsJudged || judgeable, judgeable ? Math.Max(PeakScore, score) : PeakScore);
        return (score, judgeable);
    }

    private void NoteSuspect(float score, Scorer scorer)
    {
        var isSecond = scorer.Split.IsSecond;
        (sinceSuspect, lastTurnNanos) = (0, ring.TimeNanos(isSecond.LastIndexOf(!isSecond[^1]) + 1));
        if (OpenAlert is null)
        {
            Raise(score, scorer);
        }
    }

    private void Raise(float score, Scorer scorer)
    {
        var (receivers, frames) = EvidenceBuilder.Describe(ring, scorer.Split.IsSecond.ToArray(), scorer.Receivers);
        var proof = new Evidence(receivers, frames)
        {
            Score = Math.Round(score, 2),
            Threshold = Math.Round(scorer.Rule.Threshold, 2),
            Pairs = [.. frames.Select((_, i) => frames.Select((_, j) => (int)Math.Round(100 * scorer.Split.ChanceOfDifferentSenders(i, j))).ToArray())],
            Scores = [.. scores.Select(look => (UnixTime.ToDate(look.TimeNanos), MathF.Round(look.Score, 2)))],
        };
        OpenAlert = new Alert(identity, AlertKind.Spoofed, frames[^1].Time, frames.First(frame => frame.Sender == 2).Time, null, proof);
        scorer.Listener.AlertRaised?.Invoke(OpenAlert);
    }

    private void EndAlert(Scorer scorer)
    {
        if (OpenAlert is { } alert)
        {
            OpenAlert = null;
            scorer.Listener.AlertEnded?.Invoke(alert.EndedAt(UnixTime.ToDate(lastTurnNanos)));
        }
    }
}
