using System.Text.RegularExpressions;
using Doppel.Signals;

namespace Doppel.Formats.Output;

/// <summary>Wireshark display filters that find an alert's frames in one sniffer's own capture.</summary>
/// <param name="Receiver">The sniffer.</param>
/// <param name="Filter">For the frames of both senders.</param>
/// <param name="SecondSender">For those of sender 2 alone; null if this sniffer heard none.</param>
internal sealed partial record DisplayFilter(string Receiver, string Filter, string? SecondSender)
{
    public static List<DisplayFilter> For(Alert alert) =>
        [
            .. from reading in Sniffed.In(alert.Evidence)
            group reading by ReceiverSet.Split(reading.Receiver).Receiver into heard
            orderby heard.Key
            let second = heard.Where(reading => reading.Frame.Sender == 2).ToArray()
            select new DisplayFilter(heard.Key, Of(alert, heard), second.Length > 0 ? Of(alert, second) : null),
        ];

    private static string Of(Alert alert, IEnumerable<Sniffed> readings)
    {
        var spans = new List<(long First, long Last)>();
        foreach (var time in readings.Select(reading => reading.TimeNanos).Order())
        {
            var first = time - Sniffed.SlackNanos;
            if (spans is [.., var last] && first <= last.Last)
            {
                first = last.First;
                spans.RemoveAt(spans.Count - 1);
            }
            spans.Add((first, time + Sniffed.SlackNanos));
        }
        static string Seconds(long nanos) => $"{Math.Max(0, nanos) / (decimal)UnixTime.Second:0.000}";
        var times =
            $"frame.time_epoch in {{{string.Join(", ", spans.Select(span => $"{Seconds(span.First)} .. {Seconds(span.Last)}"))}}}";
        return Sender(alert) is { } sender ? $"({sender}) && {times}" : times;
    }

    /// <summary>Only what is plainly an address goes into a filter. The radio is not always known, so each that fits is named.</summary>
    private static string? Sender(Alert alert)
    {
        var identity = alert.Identity;
        if (SixBytes().IsMatch(identity))
        {
            return alert.Evidence.Frames.Any(frame => frame.Manner.Type != FrameType.Unknown)
                ? $"wlan.ta == {identity}"
                : $"wlan.ta == {identity} || btle.advertising_address == {identity} || bthci_evt.bd_addr == {identity}";
        }
        if (EightBytes().IsMatch(identity))
        {
            return $"wpan.src64 == {identity} || lorawan";
        }
        if (ShortAddress().Match(identity) is { Success: true } match)
        {
            return $"wpan.src16 == {match.Groups[1]}";
        }
        return SessionAddress().IsMatch(identity) ? $"lorawan.fhdr.devaddr == 0x{identity}" : null;
    }

    [GeneratedRegex(@"^[0-9a-f]{2}(:[0-9a-f]{2}){5}\z")]
    private static partial Regex SixBytes();

    [GeneratedRegex(@"^[0-9a-f]{2}(:[0-9a-f]{2}){7}\z")]
    private static partial Regex EightBytes();

    [GeneratedRegex(@"^0x[0-9a-f]{4}/(0x[0-9a-f]{4})\z")]
    private static partial Regex ShortAddress();

    [GeneratedRegex(@"^[0-9a-f]{8}\z")]
    private static partial Regex SessionAddress();
}
