namespace Doppel.Formats.Output;

/// <summary>An alert in words.</summary>
internal static class AlertText
{
    /// <summary>One plain sentence on why, from the evidence alone.</summary>
    public static string Reason(Alert alert)
    {
        var frames = alert.Evidence.Frames;
        var differs = alert.Evidence.Receivers is [{ DifferenceDb: { } db } most, ..]
            ? $"{most.Name} hears {Math.Abs(db):0.#} dB {(db > 0 ? "stronger" : "weaker")}"
            : "other receivers hear";
        return alert.Kind == AlertKind.Displaced
            ? $"This device is declared fixed, but its last {frames.Count(frame => frame.Sender == 2)} frames came from another place, which {differs}."
            : $"{frames.Count(frame => frame.Sender == 2)} of the last {frames.Count} frames came, in turns with the rest, from a second place that {differs}.";
    }

    /// <summary>The receivers that differ most, such as <c>hall +14 dB, lab -9 dB</c>.</summary>
    public static string Differences(Alert alert, int most = 3) =>
        string.Join(
            ", ",
            alert
                .Evidence.Receivers.Where(receiver => receiver.DifferenceDb is not null)
                .Take(most)
                .Select(receiver => $"{receiver.Name} {receiver.DifferenceDb:+0;-0;0} dB")
        );
}
