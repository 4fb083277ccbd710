using System.CommandLine;
using Doppel.Alerts;
using Doppel.Formats.Tables;
using Doppel.Formats.Text;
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
            "Leave out all but these: an identity, a prefix such as aa:bb:cc:*, several with commas, or a file with one on each line."
        );

    /// <summary>An empty list is refused, since it would mean everybody.</summary>
    public static string[] Watched(ParseResult call, Option<string[]> option)
    {
        var given = call.GetValue(option) ?? [];
        var patterns = Patterns(given);
        return given.Length > 0 && patterns.Length == 0
            ? throw new DoppelException($"--watch names no identity: {MessageText.List(given)}")
            : patterns;
    }

    public static string[] Networks(ParseResult call, Option<string[]> option) =>
        [.. (call.GetValue(option) ?? []).Select(name => SsidText.Canonical(name, option.Name))];

    public WatchOptions Apply(ParseResult call, WatchOptions options) =>
        options with
        {
            Sensitivity = Enum.Parse<Sensitivity>(call.GetRequiredValue(sensitivity), ignoreCase: true),
            FixedIdentities = Patterns(call.GetValue(fixedIdentities) ?? []),
            Watched = Watched(call, watched),
            Networks = Networks(call, networks),
        };

    public string? MapPath(ParseResult call) => call.GetValue(map);

    public FloorMap? Map(ParseResult call, Terminal terminal) =>
        MapPath(call) is { } path ? MapTable.Read(path, terminal.Notice) : null;

    private static string[] Patterns(string[] given) =>
        [
            .. given
                .SelectMany(each => File.Exists(each) || LooksLikeFile(each) ? Lines(each) : [.. each.Split(',')])
                .Select(pattern => pattern.Trim())
                .Where(pattern => pattern is not ([] or ['#', ..]))
                .Select(pattern => IdentitySpelling.Canonical(pattern)),
        ];

    /// <summary>
    /// A mistyped list must not pass for an identity, or nobody would be watched. An identity may hold a slash.
    /// </summary>
    private static bool LooksLikeFile(string given)
    {
        if (given.AsSpan().ContainsAny(',', '*'))
        {
            return false;
        }
        var isInAFolder = Path.GetDirectoryName(given) is not (null or "" or "/") and var folder && Directory.Exists(folder);
        return isInAFolder || given.StartsWith("./", StringComparison.Ordinal) || Path.GetExtension(given) is ".txt" or ".csv";
    }

    private static List<string> Lines(string path)
    {
        using var bytes = new ByteSource(UserFiles.OpenRead(path));
        var reader = new LineReader(bytes);
        var lines = new List<string>();
        while (reader.TryRead(out var line))
        {
            lines.Add(
                line.Trim().Length <= IdentitySpelling.MaxLength
                    ? line.ToString()
                    : throw new DoppelException(
                        $"{MessageText.Printable(path)}, line {reader.Number}: an identity has at most {IdentitySpelling.MaxLength} characters"
                    )
            );
        }
        return lines;
    }
}
