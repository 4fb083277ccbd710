using Doppel.Detectors;
using Doppel.Scoring;

namespace Doppel.Formats.Output;

/// <summary>Counts what became of the identities of a run.</summary>
internal sealed class RunSummary
{
    private const int NamesKept = 3;

    private readonly Dictionary<Protection, (long Count, List<string> Names)> byProtection = [];

    private int confirmed;
    private int leftOut;

    public long Judged { get; private set; }
    public long TooFewFrames { get; private set; }

    /// <summary>Identities with enough frames, of which too few could go to the level network.</summary>
    public long NotComparable { get; private set; }

    public void Add(IdentityOutcome outcome)
    {
        if (!outcome.IsJudged)
        {
            TooFewFrames += outcome.Frames < DetectorWeights.FramesToJudge ? 1 : 0;
            NotComparable += outcome.Frames < DetectorWeights.FramesToJudge ? 0 : 1;
            return;
        }
        Judged++;
        var (count, names) = byProtection.TryGetValue(outcome.Protection, out var known) ? known : (0, []);
        if (names.Count < NamesKept)
        {
            names.Add(MessageText.Printable(outcome.Identity));
        }
        byProtection[outcome.Protection] = (count + 1, names);
    }

    /// <summary>Counts an alert that has ended, by its final confidence.</summary>
    public void CountAlert(Alert ended, bool isShown = true)
    {
        confirmed += ended.Confidence == AlertConfidence.Confirmed ? 1 : 0;
        leftOut += isShown ? 0 : 1;
    }

    /// <summary>The incidents and alerts, and then how far their absence can be trusted.</summary>
    public string Summary(long frames, IReadOnlyCollection<string> alertedIdentities, long incidents)
    {
        var none = leftOut == 0 ? "No alerts" : "No confirmed alerts";
        var alerts =
            alertedIdentities.Count == 0
                ? none
                : $"{MessageText.Count(incidents, "incident")}: {MessageText.Count(alertedIdentities.Count, "alert")} "
                    + $"on {MessageText.Count(alertedIdentities.Distinct().Count(), "identity")}";
        List<string> sentences =
        [
            $"{alerts}. Judged {Judged:N0} of {MessageText.Count(Judged + TooFewFrames + NotComparable, "identity")}, from {MessageText.Count(frames, "frame")}.",
        ];
        if (alertedIdentities.Count > 0)
        {
            sentences.Add($"Confirmed: {confirmed:N0} of {MessageText.Count(alertedIdentities.Count, "alert")}.");
        }
        if (leftOut > 0)
        {
            sentences.Add($"Left out: {MessageText.Count(leftOut, "suspected alert")}.");
        }
        if (TooFewFrames > 0)
        {
            sentences.Add($"Not judged: {TooFewFrames:N0} sent fewer than {DetectorWeights.FramesToJudge} frames.");
        }
        if (NotComparable > 0)
        {
            sentences.Add(
                $"Not judged: {NotComparable:N0} sent mostly frames that one or two receivers cannot compare, such as probe requests."
            );
        }
        if (byProtection.TryGetValue(new Protection(ProtectionGrade.Good, ProtectionWeakness.None), out var well))
        {
            sentences.Add($"Well protected: {well.Count:N0}.");
        }
        sentences.AddRange(DescribeGrade(ProtectionGrade.Weak, "Weakly protected"));
        sentences.AddRange(DescribeGrade(ProtectionGrade.None, "Not protected"));
        return string.Join(' ', sentences);
    }

    private IEnumerable<string> DescribeGrade(ProtectionGrade grade, string heading)
    {
        var parts = byProtection
            .Where(each => each.Key.Grade == grade)
            .OrderBy(each => each.Key.Causes)
            .Select(each =>
                $"{each.Value.Count:N0} with {each.Key.Why} ({string.Join(", ", each.Value.Names)}{(each.Value.Count > NamesKept ? ", …" : "")})"
            )
            .ToArray();
        return parts.Length == 0 ? [] : [$"{heading}: {string.Join("; ", parts)}."];
    }
}
