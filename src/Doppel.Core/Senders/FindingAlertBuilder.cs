using Doppel.Alerts;
using Doppel.Counts;
using Doppel.Signals;

namespace Doppel.Senders;

/// <summary>Makes an alert from what counts and clocks have shown.</summary>
internal static class FindingAlertBuilder
{
    /// <param name="identity">Whose frames they are.</param>
    /// <param name="finding">Their two groups.</param>
    /// <param name="frames">The frames.</param>
    /// <param name="receivers">The run's receivers.</param>
    /// <param name="scores">The level network's latest scores, and whether the usual sender began alone.</param>
    /// <returns>Null if no frame has a level, so that there is nothing to show.</returns>
    public static Alert? Build(string identity, Finding finding, NumberedFrames frames, ReceiverSet receivers, AlertScores scores)
    {
        var both = finding.Usual | finding.SecondSender;
        int[] places = [.. Enumerable.Range(0, frames.Length).Where(place => (both & NumberedFrames.Only(place)) != 0)];
        var shown = Array.ConvertAll(places, place => Attribute(frames, place, finding.SecondSender));
        if (!shown.Any(frame => frame.LevelsDbm.Any(float.IsFinite)))
        {
            return null;
        }
        var described = scores with
        {
            Pairs = AlertBuilder.Pairs(shown),
            StartNanos = finding.StartNanos,
            Pattern = finding.Kind switch
            {
                FindingKind.Copies => AttackPattern.Copies,
                FindingKind.TwoClocks => AttackPattern.Twin,
                FindingKind.Takeover => AttackPattern.Takeover,
                _ => EvidenceBuilder.IsBurst(shown) ? AttackPattern.Burst : AttackPattern.Turns,
            },
        };
        var witnesses = default(WitnessSet).With(finding).ToArray();
        string[] names = [.. frames.Receivers.ToArray().Select(receiver => receivers[receiver])];
        return AlertBuilder.Build(identity, AlertKind.Spoofed, shown, names, described).With(witnesses: witnesses);
    }

    private static AttributedFrame Attribute(NumberedFrames frames, int place, uint secondSender)
    {
        var (timeNanos, facts, channel) = frames[place];
        float[] levels = [.. Enumerable.Range(0, frames.Receivers.Length).Select(column => frames.Level(column, place))];
        return new AttributedFrame(timeNanos, channel == 0 ? null : $"{channel}", levels)
        {
            Facts = facts,
            IsSecondSender = (secondSender & NumberedFrames.Only(place)) != 0,
        };
    }
}
