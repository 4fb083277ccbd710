using Doppel.Models;

namespace Doppel.Formats.Output;

/// <summary>Tells a person what a model can be expected to do.</summary>
internal static class ModelSummary
{
    public static void Write(TextWriter output, ModelFacts facts, IEnumerable<string> advice)
    {
        output.WriteLine(
            $"The survey had {Words.Count(facts.Positions, "position")}, {Words.Count(facts.Receivers.Length, "receiver")} and {Words.Count(facts.Frames, "frame")}."
        );
        if (facts.StartedFrom is { } start)
        {
            output.WriteLine($"The window detector started from the built-in {start} model.");
        }
        output.WriteLine($"\nOn the {facts.HeldOutPositions} positions that were held out of training:");
        TextTable.Write(
            output,
            [
                [
                    "  Windows",
                    $"{100 * facts.WindowCaught:0}% of attacked windows score above the threshold, and at most 1% of honest ones (AUC {facts.WindowAuc:0.000})",
                ],
                [
                    "  Pairs",
                    "accuracy " + string.Join(", ", facts.PairAccuracy.Select(method => $"{method.Key} {method.Value:0.000}")),
                ],
            ]
        );
        output.WriteLine(
            "\nThose attacks are spliced from the survey, and include faint, close and just-begun ones; an alert may take several windows."
        );
        output.WriteLine(
            "The same positions set the threshold and the default blend, which makes these figures slightly optimistic."
        );
        foreach (var line in advice)
        {
            output.WriteLine($"Advice: {line}");
        }
    }
}
