using System.CommandLine;
using System.Globalization;
using System.Numerics;
using Doppel.Server;

namespace Doppel.Cli.Shell;

/// <summary>Kinds of option that several commands have, with messages that name the bad value and what is allowed.</summary>
internal static class OptionFactory
{
    public static Option<int> Seed() =>
        Number("--seed", "The same seed gives the same result on the same machine.", 0, 0, int.MaxValue);

    public static Option<int> Steps() =>
        Number(
            "--steps",
            "How long to train the detector. A short survey gets less, and a long one more. No effect on window.onnx.",
            new Training.TrainingOptions().Steps,
            10,
            10_000_000
        );

    public static Option<string> Radio(string description) => Choice("--radio", description, ["ble", "wifi"], hasDefault: false);

    public static Radio? Radio(this ParseResult call, Option<string> option) =>
        call.GetValue(option) is { } name ? Enum.Parse<Radio>(name, ignoreCase: true) : null;

    public static Option<string> Start() =>
        Choice(
            "--start",
            "None trains from random weights, for longer. The others start from the built-in detector. The model holds a built-in window.onnx: Wi-Fi's with wifi, otherwise BLE's.",
            ["auto", "ble", "wifi", "none"]
        );

    /// <summary>The training options that the value of <c>--start</c> stands for.</summary>
    public static Training.TrainingOptions StartOptions(this ParseResult call, Option<string> option) =>
        call.GetValue(option)?.ToLowerInvariant() switch
        {
            "none" => new() { FromRandomWeights = true },
            "wifi" => new() { BuiltInRadio = Doppel.Radio.Wifi },
            _ => new(),
        };

    public static Option<string> Report() => Text("--report", "FILE", "Also write a self-contained HTML page.");

    public static Option<string> Output(string description, string helpName = "FILE") =>
        new("--output", "-o")
        {
            Description = description,
            Required = true,
            HelpName = helpName,
        };

    public static Option<string> Text(string name, string helpName, string description) =>
        new(name) { Description = description, HelpName = helpName };

    public static Option<string[]> Several(string name, string helpName, string description) =>
        new(name) { Description = $"{description} May be repeated.", HelpName = helpName };

    public static Option<string[]> Enrolled() =>
        Several("--enrolled", "ID", "An ESPresense id to follow across its changing addresses, or '*' for all.");

    public static Option<string[]> IgnoreReceiver() =>
        Several("--ignore-receiver", "NAME", "Leave out this receiver's readings, or one antenna's, as NAME#1.");

    public static Signals.IgnoredReceivers Ignored(this ParseResult call, Option<string[]> option)
    {
        var names = call.GetValue(option) ?? [];
        return names.Contains("") ? throw new DoppelException($"{option.Name} is empty") : new(names);
    }

    /// <summary>Null if the option is not given.</summary>
    public static Uri? Address(this ParseResult call, Option<string> option, AddressParts used, params string[] schemes) =>
        call.GetValue(option) is { } text ? Addresses.Parse(text, option.Name, used, schemes) : null;

    public static Option<double> JoinWindow() =>
        Number(
            "--join-window",
            "Seconds within which readings with no frame key are one frame.",
            new WatchOptions().JoinWindow.TotalSeconds,
            0,
            3600
        );

    public static Option<string> DataFolder() =>
        new("--data")
        {
            Description = "The server's folder.",
            HelpName = "DIR",
            DefaultValueFactory = _ => "doppel-data",
        };

    public static Option<bool> Flag(string name, string description) => new(name) { Description = description };

    /// <summary>The first choice is the default, unless <paramref name="hasDefault"/> is false.</summary>
    public static Option<string> Choice(string name, string description, string[] choices, bool hasDefault = true)
    {
        var option = new Option<string>(name)
        {
            Description = description,
            DefaultValueFactory = hasDefault ? _ => choices[0] : null,
        };
        return option.AcceptOnlyFromAmong(choices);
    }

    /// <summary>
    /// With a <paramref name="usual"/> value below the range, the option has no default to show, and that value means "not
    /// given".
    /// </summary>
    public static Option<TNumber> Number<TNumber>(string name, string description, TNumber usual, TNumber least, TNumber most)
        where TNumber : struct, INumber<TNumber> =>
        new(name)
        {
            Description = description,
            HelpName = "N",
            DefaultValueFactory = usual >= least ? _ => usual : null,
            CustomParser = result =>
            {
                if (
                    !TNumber.TryParse(result.Tokens[0].Value, NumberStyles.Float, CultureInfo.InvariantCulture, out var value)
                    || !(value >= least && value <= most)
                )
                {
                    var isWhole = TNumber.One / (TNumber.One + TNumber.One) == TNumber.Zero;
                    var expected = $"a {(isWhole ? "whole number" : "number")} from {least} to {most}";
                    result.AddError($"{name} takes {expected}, not {MessageText.Quote(result.Tokens[0].Value)}.");
                }
                return value;
            },
        };
}
