using Doppel.Detectors;
using Doppel.Scoring;

namespace Doppel.Formats.Output;

/// <summary>Counts what became of the identities of a run.</summary>
internal sealed class RunSummary
{
    private const int NamesKept = 3;

    private const string MoreReceivers = "more receivers, so that four or more hear each device.",
        LongerRecording = "a longer recording.";

    private static readonly (ProtectionWeakness Causes, string Remedy)[] Remedies =
    [
        (ProtectionWeakness.SmoothedLevels, "receivers that report each frame's own level."),
        (ProtectionWeakness.OneReceiver | ProtectionWeakness.FewReceivers, MoreReceivers),
        (ProtectionWeakness.TooFewFrames, LongerRecording),
        (ProtectionWeakness.VariableLevels, "receivers nearer to the devices, or a model that is trained on this site."),
    ];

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
            names.Add(outcome.Identity);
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
    public RunVerdict Verdict(long frames, IReadOnlyCollection<string> alertedIdentities, long incidents)
    {
        var none = leftOut == 0 ? "No alerts" : "No confirmed alerts";
        var alerts =
            alertedIdentities.Count == 0
                ? none
                : $"{MessageText.Count(incidents, "incident")}: {MessageText.Count(alertedIdentities.Count, "alert")} "
                    + $"on {MessageText.Count(alertedIdentities.Distinct().Count(), "identity")}";
        var identities = MessageText.Count(Judged + TooFewFrames + NotComparable, "identity");
        var headline = $"{alerts}. Judged {Judged:N0} of {identities}, from {MessageText.Count(frames, "frame")}.";
        if (alertedIdentities.Count > 0)
        {
            headline += $" Confirmed: {confirmed:N0} of {MessageText.Count(alertedIdentities.Count, "alert")}.";
        }
        if (leftOut > 0)
        {
            headline += $" Left out: {MessageText.Count(leftOut, "suspected alert")}.";
        }
        return new RunVerdict(headline, [.. ProtectionRows()], Advice());
    }

    private IEnumerable<string[]> ProtectionRows()
    {
        foreach (var (protection, (count, names)) in byProtection.OrderBy(each => (-(int)each.Key.Grade, each.Key.Causes)))
        {
            yield return [protection.Label, $"{count:N0}", protection.Why, string.Join(", ", names)];
        }
        if (TooFewFrames > 0)
        {
            yield return ["Not judged", $"{TooFewFrames:N0}", $"fewer than {DetectorWeights.FramesToJudge} frames", ""];
        }
        if (NotComparable > 0)
        {
            yield return ["Not judged", $"{NotComparable:N0}", "frames that one or two receivers cannot compare", ""];
        }
    }

    /// <summary>The remedy for the most identities that were judged. Passers-by that were not judged are at every site.</summary>
    private string? Advice()
    {
        long Helped(ProtectionWeakness causes) =>
            byProtection.Where(each => (each.Key.Causes & causes) != 0).Sum(each => each.Value.Count);
        if (Judged == 0)
        {
            return NotComparable > 0 ? MoreReceivers : LongerRecording;
        }
        var (causes, remedy) = Remedies.MaxBy(each => Helped(each.Causes));
        return Helped(causes) > 0 ? remedy : null;
    }
}
