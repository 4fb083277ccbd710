using System.Text.RegularExpressions;
using Doppel.Signals;

namespace Doppel.Formats.Output;

/// <summary>Wireshark display filters that find the sample of an alert's frames in one sniffer's own capture.</summary>
/// <param name="Receiver">The sniffer.</param>
/// <param name="Filter">For the frames of both senders.</param>
/// <param name="FirstSender">For those of sender 1 alone; null if this sniffer heard none.</param>
/// <param name="SecondSender">The same for sender 2.</param>
internal sealed partial record DisplayFilter(string Receiver, string Filter, string? FirstSender, string? SecondSender)
{
    /// <summary>The first byte of a LoRaWAN data uplink.</summary>
    private const byte UnconfirmedUplink = 0x40,
        ConfirmedUplink = 0x80;

    /// <summary>The evidence's times are rounded to this.</summary>
    private const long StampNanos = 1000;

    public static List<DisplayFilter> For(Alert alert) =>
        [
            .. from reading in PacketSearchKey.In(alert.Evidence).Concat(PacketSearchKey.WithoutLevelIn(alert.Evidence))
            group reading by ReceiverSet.Split(reading.Receiver).Receiver into heard
            orderby heard.Key
            select new DisplayFilter(heard.Key, OfBoth(alert, heard), OfSender(alert, heard, 1), OfSender(alert, heard, 2)),
        ];

    /// <summary>
    /// Names each frame by its time, and in Wi-Fi by its subtype and number too. Where several sniffers' stamps make the time
    /// inexact, the level keeps out a copy of the frame.
    /// </summary>
    private static string? OfSender(Alert alert, IEnumerable<PacketSearchKey> heard, int sender)
    {
        var isExact =
            AlertText.IsHeardByOneReceiver(alert.SenderLevels)
            && !alert.Evidence.Frames.All(frame => frame.Facts.Type == FrameType.Unknown);
        string Term(PacketSearchKey reading)
        {
            var facts = reading.Frame.Facts;
            var slackNanos = StampNanos + (isExact ? 0 : PacketSearchKey.SlackNanos);
            string?[] parts =
            [
                $"frame.time_epoch in {{{Between(reading.TimeNanos - slackNanos, reading.TimeNanos + slackNanos, 6)}}}",
                facts is { Type: not FrameType.Unknown, Subtype: { } subtype } ? $"wlan.fc.subtype == {subtype}" : null,
                facts is { Type: not FrameType.Unknown, Sequence: { } number } ? $"wlan.seq == {number}" : null,
                isExact || facts.Type == FrameType.Unknown || float.IsNaN(reading.LevelDbm)
                    ? null
                    : $"wlan_radio.signal_dbm in {{{LevelsOf(reading, heard)}}}",
            ];
            return $"({string.Join(" && ", parts.OfType<string>())})";
        }
        var terms = string.Join(" || ", heard.Where(reading => reading.Frame.Sender == sender).Select(Term).Distinct());
        return terms.Length == 0 ? null
            : Sender(alert) is { } address ? $"({address}) && ({terms})"
            : terms;
    }

    /// <summary>Wireshark gives one level for a packet, which is that of one of the sniffer's antennas.</summary>
    private static string LevelsOf(PacketSearchKey reading, IEnumerable<PacketSearchKey> heard) =>
        string.Join(", ", heard.Where(other => other.Frame == reading.Frame).Select(other => $"{other.LevelDbm:0}").Distinct());

    private static string Between(long firstNanos, long lastNanos, int decimals)
    {
        string Seconds(long nanos) => (Math.Max(0, nanos) / (decimal)UnixTime.Second).ToString($"F{decimals}");
        return $"{Seconds(firstNanos)} .. {Seconds(lastNanos)}";
    }

    private static string OfBoth(Alert alert, IEnumerable<PacketSearchKey> readings)
    {
        var spans = new List<(long First, long Last)>();
        foreach (var time in readings.Select(reading => reading.TimeNanos).Order())
        {
            var first = time - PacketSearchKey.SlackNanos;
            if (spans is [.., var last] && first <= last.Last)
            {
                first = last.First;
                spans.RemoveAt(spans.Count - 1);
            }
            spans.Add((first, time + PacketSearchKey.SlackNanos));
        }
        var times =
            $"frame.time_epoch in {{{string.Join(", ", spans.Select(span => Between(span.First, span.Last, 3)))}}}";
        return Sender(alert) is { } sender ? $"({sender}) && {times}{Sequences(readings)}" : times;
    }

    /// <summary>Two senders' beacons may lie closer in time than the slack, and only their numbers tell them apart.</summary>
    private static string Sequences(IEnumerable<PacketSearchKey> readings)
    {
        FrameFacts[] facts = [.. readings.Select(reading => reading.Frame.Facts)];
        return Array.TrueForAll(facts, each => each is { Type: not FrameType.Unknown, Sequence: not null })
            ? $" && wlan.seq in {{{string.Join(", ", facts.Select(each => each.Sequence).Distinct().Order())}}}"
            : "";
    }

    /// <summary>
    /// Only what is plainly an address goes into a filter. The radio is not always known, so each that fits is named. A
    /// flood's frames have no one address.
    /// </summary>
    private static string? Sender(Alert alert)
    {
        var identity = alert.Identity;
        if (alert.Newcomer.Addresses is not null)
        {
            return null;
        }
        if (SixBytes().IsMatch(identity))
        {
            return alert.Evidence.Frames.Any(frame => frame.Facts.Type != FrameType.Unknown)
                ? $"wlan.ta == {identity}"
                : $"wlan.ta == {identity} || {BleSender(identity)} || bthci_evt.bd_addr == {identity}";
        }
        if (EightBytes().IsMatch(identity))
        {
            // A request to join has the device's EUI from byte 9 on, where a group of base64 begins.
            return $"wpan.src64 == {identity} || lorawan || {ContainsBase64(LittleEndian(identity))}";
        }
        if (ShortAddress().Match(identity) is { Success: true } match)
        {
            return $"wpan.src16 == {match.Groups[1]}";
        }
        if (!IdentitySpelling.IsDevAddr(identity))
        {
            return null;
        }
        var unconfirmed = ContainsBase64([UnconfirmedUplink, .. LittleEndian(identity)]);
        var confirmed = ContainsBase64([ConfirmedUplink, .. LittleEndian(identity)]);
        return $"lorawan.fhdr.devaddr == 0x{identity} || {unconfirmed} || {confirmed}";
    }

    /// <summary>In a request to scan or to connect, the advertiser is the one addressed.</summary>
    private static string BleSender(string address) =>
        $"btle.scanning_address == {address} || btle.initiator_address == {address}"
        + $" || (btle.advertising_address == {address} && !btle.scanning_address && !btle.initiator_address)";

    /// <summary>
    /// Wireshark does not decode Semtech's packet forwarder, which sends frames as base64. Only the characters that these bytes
    /// decide alone are sought.
    /// </summary>
    private static string ContainsBase64(byte[] bytes) =>
        $"frame contains \"{Convert.ToBase64String(bytes)[..(8 * bytes.Length / 6)]}\"";

    private static byte[] LittleEndian(string address) =>
        [.. Enumerable.Reverse(Convert.FromHexString(address.Replace(":", "")))];

    [GeneratedRegex(@"^[0-9a-f]{2}(:[0-9a-f]{2}){5}\z")]
    private static partial Regex SixBytes();

    [GeneratedRegex(@"^[0-9a-f]{2}(:[0-9a-f]{2}){7}\z")]
    private static partial Regex EightBytes();

    [GeneratedRegex(@"^0x[0-9a-f]{4}/(0x[0-9a-f]{4})\z")]
    private static partial Regex ShortAddress();
}
