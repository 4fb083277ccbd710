using System.Text.RegularExpressions;
using Doppel.Formats.Sources;
using Doppel.Formats.Text;
using Doppel.Signals;

namespace Doppel.Formats.Tables;

/// <summary>Reads Wireshark's packet list as CSV. Its column Info has a Wi-Fi frame's subtype, number and flags.</summary>
internal sealed partial class WiresharkListSource(InputFile file, LineReader lines, TableStart start)
    : TableSource(file, lines, start)
{
    private static readonly SkipReason NotTransmitter = new("frame", "data whose Source may not be its transmitter"),
        NoRate = new("frame", "data with no rate, which its level depends on; add a column Rate"),
        Unnumbered = new("frame", "control frame, or one whose Info has no number");

    private readonly int protocolColumn = ColumnOf(start.Names, "protocol"),
        infoColumn = ColumnOf(start.Names, "info");

    [GeneratedRegex(
        @"^(?<name>[^,(]*)[^,]*,\sSN=(?<number>[0-9]{1,4}),\sFN=(?<fragment>[0-9]{1,2})(,\sFlags=(?<flags>[A-Za-z.]+))?"
    )]
    private static partial Regex Info { get; }

    public static bool Recognises(string[] names) =>
        ColumnOf(names, "source") >= 0
        && ColumnOf(names, "protocol") >= 0
        && ColumnOf(names, "info") >= 0
        && ColumnNames.Has(names, ColumnRole.Rssi)
        && !ColumnNames.Has(names.Where(name => ColumnNames.Normalise(name) != "source"), ColumnRole.Identity);

    protected override void ReadRow(long timeNanos)
    {
        ReadCounts.Format = "Wireshark's packet list";
        var source = Row[Layout[ColumnRole.Identity]];
        if (source.IsEmpty)
        {
            Skip(SkipReason.NoSender);
        }
        else if (Row[protocolColumn] is "802.11" or "802,11")
        {
            ReadCounts.Radio = Radio.Wifi;
            ReadWifiRow(timeNanos, source);
        }
        else if (ReadCounts.Radio == Radio.Wifi)
        {
            // It is data that Wireshark has decoded further.
            Skip(NotTransmitter);
        }
        else
        {
            base.ReadRow(timeNanos);
        }
    }

    private static int ColumnOf(string[] names, string name) =>
        Array.FindIndex(names, each => ColumnNames.Normalise(each) == name);

    private void ReadWifiRow(long timeNanos, ReadOnlySpan<char> address)
    {
        var info = Info.Match(Row[infoColumn].ToString()).Groups;
        var flags = info["flags"].Value;
        // Management frames all have known names.
        var facts =
            FrameFactsText.TryName(info["name"].Value, out var named) && named.Type == FrameType.Management
                ? named
                : named with
                {
                    Type = FrameType.Data,
                };
        var rateMbps = FrameFactsText.Rate(Row[Layout[ColumnRole.Rate]]);
        // Data that comes from the distribution system names the device behind the access point.
        var problem =
            !info["number"].Success ? Unnumbered
            : facts.Type == FrameType.Management ? null
            : flags.Length == 0 || flags.Contains('F') ? NotTransmitter
            : rateMbps is null ? NoRate
            : null;
        if (problem is not null)
        {
            Skip(problem);
            return;
        }
        facts = facts with
        {
            RateTenths = FrameFacts.Of(facts.Type, rateMbps).RateTenths,
            Sequence = int.Parse(info["number"].Value) % FrameFacts.WifiSequences,
            IsRetry = flags.Contains('R'),
        };
        var receiver = Row[Layout[ColumnRole.Receiver]];
        var reading = new Reading(
            timeNanos,
            Context.Identities.Of(address),
            Receiver(receiver.IsEmpty ? File.Receiver : receiver, null),
            0
        )
        {
            Channel = Context.Labels.OrNull(Numbers.Label(Row[Layout[ColumnRole.Channel]])),
            Facts = facts,
            Key = WifiFrameKey.Of(facts, int.Parse(info["fragment"].Value) & 15),
        };
        EmitReading(reading);
    }
}
