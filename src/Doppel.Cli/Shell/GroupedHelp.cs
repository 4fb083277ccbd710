using System.CommandLine;
using System.CommandLine.Help;
using System.CommandLine.Invocation;

namespace Doppel.Cli.Shell;

/// <summary>The usual help, with the flags in groups, followed by the command's example.</summary>
internal sealed class GroupedHelp : SynchronousCommandLineAction
{
    private const string OwnHeading = "Options:";

    /// <summary>In the order in which they are shown. A flag that is in none is the command's own, and comes first.</summary>
    private static readonly (string Heading, string Flags)[] Groups =
    [
        ("What to judge:", "--watch --fixed --network --sensitivity --model --map"),
        ("Files to write, with no effect on alerts:", "--report --frames --pcapng --scores --write-trials"),
        ("MQTT:", "--mqtt-listen --mqtt-broker --mqtt-topic"),
        ("Notifications:", "--webhook --slack --discord --teams --smtp --mail-to --mail-from --syslog --cef --mqtt-alerts"),
        ("Notifications:", "--public-url --notify-health --notify-changes"),
        ("A cluster:", "--cluster --store --silo-port --silo-address"),
        ("Reading the input:", "--position-per-file --identity --receiver --ignore-receiver --enrolled --keep-bad-checksums"),
        ("Reading the input:", "--join-window --keep-clocks"),
        ("Only for tables:", "--columns --missing --time-format --encoding"),
        ("Only for IQ samples:", "--iq --samples --skip-samples --sample-rate --labels"),
        ("With no effect on alerts:", "--radio"),
    ];

    /// <summary>A command with fewer flags shows them in one list.</summary>
    private const int LeastToGroup = 17;

    public override bool ClearsParseErrors => true;

    public override int Invoke(ParseResult parseResult)
    {
        var output = parseResult.InvocationConfiguration.Output;
        var command = parseResult.CommandResult.Command;
        Option[] shown = [.. command.Options.Union(parseResult.RootCommandResult.Command.Options).Where(option => !option.Hidden)];
        var groups = shown.GroupBy(option => shown.Length < LeastToGroup ? OwnHeading : HeadingOf(option));
        foreach (var group in groups.OrderBy(group => Array.FindIndex(Groups, each => each.Heading == group.Key)))
        {
            // The library has no groups, so it writes its whole help for each, with the other flags hidden.
            Array.ForEach(shown, option => option.Hidden = !group.Contains(option));
            var help = HelpText(parseResult);
            output.Write(group.Key == OwnHeading ? help : group.Key + help.Split(OwnHeading, 2)[1]);
        }
        if (command is DoppelCommand { Example: var example })
        {
            output.WriteLine($"Example:\n  {example}");
        }
        return App.Done;
    }

    private static string HeadingOf(Option option) =>
        Array.Find(Groups, group => group.Flags.Split(' ').Contains(option.Name)).Heading ?? OwnHeading;

    private static string HelpText(ParseResult parseResult)
    {
        var output = parseResult.InvocationConfiguration.Output;
        using var text = new StringWriter();
        parseResult.InvocationConfiguration.Output = text;
        new HelpAction().Invoke(parseResult);
        parseResult.InvocationConfiguration.Output = output;
        return text.ToString();
    }
}
