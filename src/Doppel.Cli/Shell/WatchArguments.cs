using System.CommandLine;
using Doppel.Alerts;
using Doppel.Formats.Tables;
using Doppel.Signals;

namespace Doppel.Cli.Shell;

/// <summary>The options that say whom to watch, when to raise an alert, and where the receivers are.</summary>
internal sealed class WatchArguments
{
    private readonly Option<string[]> watched = Watch();
    private readonly Option<string> sensitivity = OptionFactory.Choice(
        "--sensitivity",
        "High alerts sooner; low raises fewer false alarms.",
        ["normal", "low", "high"]
    );
    private readonly Option<string[]> fixedIdentities = OptionFactory.Several(
        "--fixed",
        "PATTERN",
        "Identities that should never move, given as for --watch; '*' is all."
    );
    private readonly Option<string[]> networks = OptionFactory.Several(
        "--network",
        "NAME",
        "Your Wi-Fi network's name. An access point that uses it, and that --watch or --fixed does not give, is an impostor."
    );
    private readonly Option<string> map = OptionFactory.Text(
        "--map",
        "FILE",
        "A table receiver,x,y in metres, to place each sender by."
    );

    public WatchArguments(Command command) =>
        Array.ForEach<Option>([watched, sensitivity, fixedIdentities, networks, map], command.Add);

    public static Option<string[]> Watch() =>
        OptionFactory.Several(
            "--watch",
            "PATTERN",
            "Leave out all but these: an identity, a prefix such as aa:bb:cc:*, several with commas, a file with one on each line, or an inventory table."
        );

    /// <summary>An empty list is refused, since it would mean everybody.</summary>
    public static DeviceList Watched(ParseResult call, Option<string[]> option)
    {
        var given = call.GetValue(option) ?? [];
        var list = new DeviceList(given, row => row.Watched);
        return given.Length > 0 && list.Patterns.Length == 0
            ? throw new DoppelException($"--watch names no identity: {MessageText.List(given)}")
            : list;
    }

    public static string[] Networks(ParseResult call, Option<string[]> option) =>
        [.. (call.GetValue(option) ?? []).Select(name => SsidText.Canonical(name, option.Name))];

    public WatchOptions Apply(ParseResult call, WatchOptions options)
    {
        var listed = Watched(call, watched);
        var unmoving = new DeviceList(call.GetValue(fixedIdentities), row => row.Fixed);
        return options with
        {
            Sensitivity = Enum.Parse<Sensitivity>(call.GetRequiredValue(sensitivity), ignoreCase: true),
            FixedIdentities = unmoving.Patterns,
            Watched = listed.Patterns,
            Names = listed.Names.Concat(unmoving.Names).DistinctBy(each => each.Key).ToDictionary(),
            Networks = Networks(call, networks),
        };
    }

    public string? MapPath(ParseResult call) => call.GetValue(map);

    public FloorMap? Map(ParseResult call, Terminal terminal) =>
        MapPath(call) is { } path ? MapTable.Read(path, terminal.Notice) : null;
}
