using Doppel.Alerts;
using Doppel.Signals;

namespace Doppel.Formats.Output;

/// <summary>An alert in words.</summary>
internal static class AlertText
{
    /// <summary>One sender's levels wander by this much.</summary>
    private const double SmallDifferenceDb = 3;

    public static string Name(this AlertKind kind) => kind.ToString().ToLowerInvariant();

    public static string Name(this AlertConfidence confidence) => confidence.ToString().ToLowerInvariant();

    /// <summary>Such as <c>levels+clock</c>: one word, so that it needs no quotes in a table.</summary>
    public static string Names(this IEnumerable<Witness> witnesses) => string.Join('+', witnesses).ToLowerInvariant();

    /// <summary>One sentence on what was sent, how much, for how long and from where, as far as the witnesses show.</summary>
    public static string Reason(Alert alert)
    {
        var sent = SentFramesText.Of(alert.Newcomer);
        var period = Period(alert.Start, LastSeen(alert), isOver: alert.End is not null);
        var device = DeviceNoun(alert);
        if (alert.Kind == AlertKind.Displaced)
        {
            return $"This {device} is declared fixed, but sent {sent}{period} from another place{Contrast(alert)}.";
        }
        if (alert.HasOneSender)
        {
            var where = IsHeardByOneReceiver(alert.SenderLevels) ? "" : $", loudest at {alert.Newcomer.LoudestLabel}";
            var who = alert.Newcomer.Addresses is null
                ? "An access point that is not among your declared devices"
                : Addresses(alert.Newcomer);
            return alert.Kind == AlertKind.Flood
                ? $"One sender sent {sent} under {who}{period}{where}{Names(alert.Newcomer)}."
                : $"{who} posed as {Network(alert)}, and sent {sent}{period}{where}.";
        }
        if (!HasKnownRoles(alert))
        {
            var places = ShowsTwoPlaces(alert) ? $" from two places{Contrast(alert)}" : "";
            return $"Two senders used this {device}'s address{period}{places}: one sent {SentFramesText.Of(alert.SenderLevels[0])}, "
                + $"the other {sent}{Support(alert)}{Sharing(alert)}.";
        }
        var verb = alert.Newcomer.Frames == 1 ? "was" : "were";
        return $"{sent} {verb} sent under this {device}'s address{period} {Source(alert)}{Support(alert)}{Sharing(alert)}.";
    }

    /// <summary>One line on what to do next.</summary>
    public static string Advice(Alert alert) => AdviceText.For([alert], alert.Newcomer);

    /// <summary>Which sender is which, where each is, and who the newcomer sounds like.</summary>
    public static string WhoIsWho(Alert alert)
    {
        var first = Whereabouts(alert, alert.SenderLevels[0]);
        var second = Whereabouts(alert, alert.Newcomer);
        var lead = Lead(alert.Newcomer);
        return alert.Kind switch
        {
            AlertKind.Displaced => $"At home it was {first}. Now it is {second}.",
            AlertKind.Impostor => $"The impostor is {second}{lead}.",
            AlertKind.Flood => $"The flooder is {second}{lead}.",
            _ when HasKnownRoles(alert) => $"The newcomer is {second}{lead}. The usual sender is {first}.",
            _ => $"Memory cannot tell which sender came first. One is {first}. The other is {second}{lead}.",
        };
    }

    /// <summary>A word or two for a sender.</summary>
    public static string Label(Alert alert, SenderSummary sender) =>
        (alert.Kind, sender.Role) switch
        {
            (AlertKind.Displaced, _) => sender.Number == 1 ? "home" : "now",
            (AlertKind.Impostor, _) => "impostor",
            (AlertKind.Flood, _) => "flooder",
            (_, SenderRole.Usual) => "usual",
            (_, SenderRole.Newcomer) => "newcomer",
            _ => $"sender {sender.Number}",
        };

    /// <summary>With one receiver every sender is loudest there, so its mean level over the attack is given instead.</summary>
    public static string Whereabouts(Alert alert, SenderSummary sender)
    {
        if (sender.Levels is not [var latest, ..] || !IsHeardByOneReceiver(alert.SenderLevels))
        {
            return Whereabouts(sender);
        }
        var dbm = alert.Evidence.Receivers is [var first, ..] ? sender.DbmAt(first.Name) : null;
        return $"heard at {dbm ?? latest.MeanDbm:0} dBm";
    }

    public static string Whereabouts(SenderSummary sender)
    {
        var floor = sender.Floor is null ? "" : $"on floor {MessageText.Printable(sender.Floor)}, ";
        var place = sender.Place is var (x, y, radius) ? $", within {radius:0.#} m of ({x:0.#}, {y:0.#})" : "";
        return sender.LoudestAt is null ? "heard without a usable level" : $"{floor}loudest at {sender.LoudestLabel}{place}";
    }

    /// <summary>A clause to follow a sender's whereabouts; empty where no other identity sends from there.</summary>
    public static string Lead(SenderSummary sender) =>
        sender.SoundsLike.Count == 0
            ? ""
            : $", and sounds like {string.Join(" or ", sender.SoundsLike.Select(MessageText.Printable))}";

    /// <summary>The receivers that differ most, such as <c>hall +14 dB, lab -9 dB</c>.</summary>
    public static string Differences(Alert alert, int most = 3) =>
        string.Join(
            ", ",
            alert
                .Evidence.Receivers.Where(receiver => receiver.DifferenceDb is not null)
                .Take(most)
                .Select(receiver => $"{alert.Labels.Of(receiver.Name)} {receiver.DifferenceDb:+0;-0;0} dB")
        );

    /// <summary>Such as <c>32 dB weaker</c>; null where that would round to nothing.</summary>
    public static string? Difference(double? db) =>
        db is { } known && Math.Abs(known) >= 0.5 ? $"{Math.Abs(known):0} dB {(known > 0 ? "stronger" : "weaker")}" : null;

    /// <summary>The first sender's mean level at one of the evidence's receivers, or null if that never heard it.</summary>
    public static float? UsualDbm(Alert alert, int receiver) =>
        alert.SenderLevels[0].DbmAt(alert.Evidence.Receivers[receiver].Name);

    /// <summary>The alert's end, or while it is open the newcomer's latest frame that it knows of.</summary>
    public static DateTimeOffset LastSeen(Alert alert) =>
        alert.End
        ?? alert.Evidence.Timeline.Where(point => point.Sender == 2).Select(point => point.Time).Append(alert.Time).Max();

    /// <summary>Such as <c>50 ms</c> or <c>3 min</c>.</summary>
    public static string Length(TimeSpan length) =>
        length.TotalSeconds < 1 ? $"{Math.Ceiling(length.TotalMilliseconds):0} ms" : MessageText.Duration(length.TotalSeconds);

    /// <summary>Such as <c> in 20 s so far</c>, with its leading space; empty for a single moment.</summary>
    public static string Period(DateTimeOffset start, DateTimeOffset last, bool isOver, string opening = " in") =>
        last > start ? $"{opening} {Length(last - start)}{(isOver ? "" : " (so far)")}" : "";

    public static string DeviceNoun(Alert alert) =>
        alert.Device?.Role switch
        {
            DeviceRole.AccessPoint => "access point",
            DeviceRole.Client => "client",
            _ => "device",
        };

    /// <summary>Such as <c>5,833 invented addresses</c>.</summary>
    public static string Addresses(SenderSummary flooder) =>
        $"{flooder.Addresses:N0} invented {(flooder.Addresses == 1 ? "address" : "addresses")}";

    /// <summary>The network whose name an impostor uses.</summary>
    public static string Network(Alert alert) =>
        alert.Device switch
        {
            { Network: { } name, LooksLike: { } original } => $"your network {MessageText.Quote(original)} "
                + $"(its name looks the same, but {SsidAppearance.Difference(name, original)})",
            { Network: { } name } => $"your network {MessageText.Quote(name)}",
            _ => "your network",
        };

    /// <summary>Otherwise both senders were there from the start, and either may be the forger.</summary>
    public static bool HasKnownRoles(Alert alert) =>
        alert.Kind != AlertKind.Spoofed || alert.SenderLevels[0].Role == SenderRole.Usual;

    /// <summary>
    /// Only levels can show a second place. A count or a clock shows a second sender, wherever it stands, and is all that is claimed
    /// where the levels differ little over the whole attack.
    /// </summary>
    public static bool ShowsTwoPlaces(Alert alert)
    {
        var differsLittle = alert.Evidence.Receivers is [{ DifferenceDb: > -SmallDifferenceDb and < SmallDifferenceDb }, ..];
        var restsOnOtherWitnesses = differsLittle && alert.Witnesses.Count > 1;
        return alert.Witnesses.Contains(Witness.Levels) && alert.Newcomer.Levels.Count > 0 && !restsOnOtherWitnesses;
    }

    /// <summary>A receiver's antennas count once.</summary>
    public static bool IsHeardByOneReceiver(IEnumerable<SenderSummary> senders) =>
        senders.SelectMany(sender => sender.Levels).DistinctBy(level => ReceiverSet.Split(level.Receiver).Receiver).Count() <= 1;

    /// <summary>A clause on what else shows two senders: the pattern, counts and clocks.</summary>
    public static string Support(Alert alert)
    {
        var hasCount = alert.Witnesses.Contains(Witness.Count);
        var hasClock = alert.Witnesses.Contains(Witness.Clock);
        var witnesses = (hasCount, hasClock) switch
        {
            (true, true) => "sequence numbers and beacon clock",
            (true, false) => "sequence numbers",
            (false, true) => "beacon clock",
            _ => null,
        };
        return alert.Evidence.Pattern switch
        {
            AttackPattern.Copies =>
                "; sequence numbers or beacon intervals were used twice, as by a relay or a forger who copies them",
            AttackPattern.Takeover when witnesses is null => "; the usual sender had just fallen silent",
            AttackPattern.Takeover => $"; the usual sender had just fallen silent, and the {witnesses} started anew",
            AttackPattern.Channel when HasKnownRoles(alert) =>
                $"; they came on {Channels(alert, 2)}, and its own on {Channels(alert, 1)}",
            AttackPattern.Channel => $"; the first used {Channels(alert, 1)}, and the second {Channels(alert, 2)}",
            _ => witnesses is null ? "" : $"; each sender has its own {witnesses}",
        };
    }

    private static string Names(SenderSummary flooder) =>
        flooder.Networks.Count == 0
            ? ""
            : $"; its networks' names include {string.Join(", ", flooder.Networks.Take(3).Select(name => MessageText.Quote(name)))}";

    private static string Sharing(Alert alert)
    {
        WifiBands Bands(int sender) =>
            alert
                .Evidence.Frames.Where(frame => frame.Sender == sender)
                .Aggregate(WifiBands.None, (bands, frame) => bands | WifiChannels.BandOf(frame.Facts, frame.Channel));
        return alert.Confidence != AlertConfidence.Suspected ? ""
            : alert.IsOfCountedDevAddr ? "; they may be two honest devices that share a DevAddr, which LoRaWAN allows"
            : WifiChannels.AreApart(Bands(1), Bands(2))
                ? "; they may be one honest access point that uses one address in two bands"
            : "";
    }

    private static string Source(Alert alert)
    {
        if (ShowsTwoPlaces(alert))
        {
            return $"from another place{Contrast(alert)}";
        }
        return alert.Newcomer.Levels.Count > 0 ? "by a second sender" : "by a second sender, heard without a usable level";
    }

    /// <summary>A clause on the receiver at which the senders differ most; empty where the evidence shows no difference.</summary>
    private static string Contrast(Alert alert)
    {
        if (alert.SenderLevels.Any(sender => sender.Levels.Count == 0) || alert.Evidence.Receivers is not [var first, ..])
        {
            return "";
        }
        var receiver = alert.Labels.Of(first.Name);
        return (first.DifferenceDb, Difference(first.DifferenceDb)) switch
        {
            (null, _) => IsHeardByOneReceiver(alert.SenderLevels) ? "" : ", heard by other receivers",
            (_, null) => "",
            ({ } db, _) when !HasKnownRoles(alert) => $", {Math.Abs(db):0} dB apart at {receiver}",
            (_, var difference) => $", {difference} at {receiver}",
        };
    }

    private static string Channels(Alert alert, int sender)
    {
        var frames = alert.Evidence.Frames.Where(frame => frame.Sender == sender);
        string[] channels = [.. frames.Select(frame => frame.Channel).OfType<string>().Distinct().Order()];
        return $"{(channels.Length == 1 ? "channel" : "channels")} {MessageText.List(channels, 4)}";
    }
}
