using System.CommandLine;
using Doppel.Signals;

namespace Doppel.Cli.Shell;

/// <summary>The options that say when to raise an alert.</summary>
internal sealed class WatchArguments
{
    private readonly Option<string> sensitivity = NewOption.Choice(
        "--sensitivity",
        "High alerts sooner; low raises fewer false alarms.",
        ["normal", "low", "high"]
    );
    private readonly Option<string[]> fixedIdentities = NewOption.Several(
        "--fixed",
        "ID",
        "An identity that should never move, several with commas, a file with one on each line, or '*' for all."
    );

    public WatchArguments(Command command)
    {
        command.Add(sensitivity);
        command.Add(fixedIdentities);
    }

    public WatchOptions Apply(ParseResult call, WatchOptions options) =>
        options with
        {
            Sensitivity = Enum.Parse<Sensitivity>(call.GetRequiredValue(sensitivity), ignoreCase: true),
            FixedIdentities =
            [
                .. (call.GetValue(fixedIdentities) ?? [])
                    .SelectMany(given => File.Exists(given) ? File.ReadAllLines(given) : given.Split(','))
                    .Select(identity => identity.Trim())
                    .Where(identity => identity is not ([] or ['#', ..]))
                    .Select(identity => Identities.Canonical(identity)),
            ],
        };
}
