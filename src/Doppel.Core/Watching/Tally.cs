using Doppel.Recall;

namespace Doppel.Watching;

/// <summary>Counts what became of the identities of a run.</summary>
internal sealed class Tally
{
    private const int NamesKept = 3;

    private readonly Dictionary<Protection, (long Count, List<string> Names)> byProtection = [];

    public long Judged { get; private set; }
    public long TooFewFrames { get; private set; }

    public void Add(Outcome outcome)
    {
        if (!outcome.IsJudged)
        {
            TooFewFrames++;
            return;
        }
        Judged++;
        var (count, names) = byProtection.TryGetValue(outcome.Protection, out var known) ? known : (0, []);
        if (names.Count < NamesKept)
        {
            names.Add(Words.Printable(outcome.Identity));
        }
        byProtection[outcome.Protection] = (count + 1, names);
    }

    /// <summary>The alerts, and then how far their absence can be trusted.</summary>
    public string Summary(long frames, IReadOnlyCollection<string> alertedIdentities)
    {
        var alerts =
            alertedIdentities.Count == 0
                ? "No alerts"
                : $"{Words.Count(alertedIdentities.Count, "alert")} on {Words.Count(alertedIdentities.Distinct().Count(), "identity")}";
        List<string> sentences =
        [
            $"{alerts}. Judged {Judged:N0} of {Words.Count(Judged + TooFewFrames, "identity")}, from {Words.Count(frames, "frame")}.",
        ];
        if (TooFewFrames > 0)
        {
            sentences.Add($"Not judged: {TooFewFrames:N0} sent fewer than {Detector.FramesToJudge} frames.");
        }
        if (byProtection.TryGetValue(new Protection(Grade.Good, Weakness.None), out var well))
        {
            sentences.Add($"Well protected: {well.Count:N0}.");
        }
        sentences.AddRange(Shortfall(Grade.Weak, "Weakly protected"));
        sentences.AddRange(Shortfall(Grade.None, "Not protected"));
        return string.Join(' ', sentences);
    }

    private IEnumerable<string> Shortfall(Grade grade, string heading)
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
