using Doppel.Watching;

namespace Doppel.Formats.Output;

/// <summary>An alert in words.</summary>
internal static class AlertText
{
    /// <summary>One plain sentence on why, from the evidence alone.</summary>
    public static string Reason(Alert alert)
    {
        var frames = alert.Evidence.Frames;
        var theirs = frames.Where(frame => frame.Sender == 2).ToArray();
        var count = Words.Count(theirs.Length, "frame");
        var span = theirs[^1].Time - theirs[0].Time;
        var heard = HowHeard(alert.Evidence);
        if (alert.Kind == AlertKind.Displaced)
        {
            return $"This device is declared fixed, but its last {count} came from another place, which {heard}.";
        }
        return alert.Evidence.Pattern switch
        {
            Pattern.Burst => $"A burst of {count} in {span.TotalMilliseconds:N0} ms came from a second place, which {heard}.",
            Pattern.Drip =>
                $"A drip of {count}, one now and then over {Words.Duration(span.TotalSeconds)}, came from a second place, which {heard}.",
            Pattern.Channel =>
                $"While it went on sending on {Channels(frames, 1)}, {count} came on {Channels(frames, 2)} from a second place, which {heard}.",
            _ => $"In turns with its usual frames, {count} came from a second place, which {heard}.",
        };
    }

    /// <summary>Which sender is which, and where each is.</summary>
    public static string WhoIsWho(Alert alert)
    {
        var first = Whereabouts(alert.Heard[0]);
        var second = Whereabouts(alert.Heard[1]);
        if (alert.Kind == AlertKind.Displaced)
        {
            return $"At home it was {first}. Now it is {second}.";
        }
        return alert.Heard[0].Role == SenderRole.Usual
            ? $"The newcomer is {second}. The usual sender is {first}."
            : $"Memory cannot tell which sender came first. One is {first}. The other is {second}.";
    }

    /// <summary>A word or two for a sender.</summary>
    public static string Label(Alert alert, Sender sender) =>
        (alert.Kind, sender.Role) switch
        {
            (AlertKind.Displaced, _) => sender.Number == 1 ? "home" : "now",
            (_, SenderRole.Usual) => "usual",
            (_, SenderRole.Newcomer) => "newcomer",
            _ => $"sender {sender.Number}",
        };

    public static string Whereabouts(Sender sender) =>
        sender.Place is { } place
            ? $"loudest at {sender.LoudestAt}, within {place.RadiusMetres:0.#} m of ({place.X:0.#}, {place.Y:0.#})"
            : $"loudest at {sender.LoudestAt}";

    /// <summary>The receivers that differ most, such as <c>hall +14 dB, lab -9 dB</c>.</summary>
    public static string Differences(Alert alert, int most = 3) =>
        string.Join(
            ", ",
            alert
                .Evidence.Receivers.Where(receiver => receiver.DifferenceDb is not null)
                .Take(most)
                .Select(receiver => $"{receiver.Name} {receiver.DifferenceDb:+0;-0;0} dB")
        );

    /// <summary>The first sender's mean level at one of the evidence's receivers, or null if that never heard it.</summary>
    public static float? UsualDbm(Evidence evidence, int receiver) =>
        evidence.Frames.Where(frame => frame.Sender == 1).Average(frame => frame.LevelsDbm[receiver]);

    private static string HowHeard(Evidence evidence) =>
        evidence.Receivers is [{ DifferenceDb: { } db } most, ..]
            ? $"{most.Name} hears {Math.Abs(db):0.#} dB {(db > 0 ? "stronger" : "weaker")} than the usual {UsualDbm(evidence, 0):0} dBm"
            : "other receivers hear";

    private static string Channels(IEnumerable<EvidenceFrame> frames, int sender)
    {
        string[] channels = [.. frames.Where(frame => frame.Sender == sender).Select(frame => frame.Channel!).Distinct().Order()];
        return $"{(channels.Length == 1 ? "channel" : "channels")} {Words.List(channels, 4)}";
    }
}
