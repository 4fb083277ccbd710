namespace Doppel.Watching;

/// <summary>Counts what became of the identities of a run.</summary>
internal sealed class Tally
{
    public long Judged { get; private set; }
    public long TooFewFrames { get; private set; }
    public long TooFewReceivers { get; private set; }

    public void Add(Outcome outcome)
    {
        Judged += outcome.IsJudged ? 1 : 0;
        TooFewFrames += !outcome.IsJudged && outcome.Frames < Lane.FramesToJudge ? 1 : 0;
        TooFewReceivers += !outcome.IsJudged && outcome.Frames >= Lane.FramesToJudge ? 1 : 0;
    }

    public string Summary(long frames, IReadOnlyCollection<string> alertedIdentities)
    {
        var alerts =
            alertedIdentities.Count == 0
                ? "No alerts"
                : $"{Words.Count(alertedIdentities.Count, "alert")} on {Words.Count(alertedIdentities.Distinct().Count(), "identity")}";
        string[] reasons =
        [
            .. TooFewFrames > 0 ? [$"{TooFewFrames:N0} sent fewer than {Lane.FramesToJudge} frames"] : Array.Empty<string>(),
            .. TooFewReceivers > 0
                ? [$"{TooFewReceivers:N0} had fewer than {Lane.FramesToJudge} frames in a window that two receivers heard"]
                : Array.Empty<string>(),
        ];
        return $"{alerts}. Judged {Judged:N0} of {Words.Count(Judged + TooFewFrames + TooFewReceivers, "identity")}, from {Words.Count(frames, "frame")}."
            + (reasons.Length > 0 ? $" Not judged: {string.Join("; ", reasons)}." : "");
    }
}
