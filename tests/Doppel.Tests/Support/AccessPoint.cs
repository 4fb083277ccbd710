using Doppel.Detectors;
using Doppel.Numerics;
using Doppel.Signals;
using Doppel.Tracking;

namespace Doppel.Tests.Support;

/// <summary>A Wi-Fi radio that sends under the identity "ap", with a count and a clock of its own.</summary>
/// <param name="LevelsDbm">Its mean level at each receiver; none for a radio whose frames have no usable level.</param>
internal sealed record AccessPoint(params float[] LevelsDbm)
{
    public const double BeaconSeconds = 0.1024;

    public int FirstNumber { get; init; } = 1000;
    public double ClockSeconds { get; init; } = 50_000;
    public double RateMbps { get; init; } = 1;
    public string Channel { get; init; } = "6";

    public static List<Alert> AlertsOf(params IEnumerable<OwnedFrame>[] senders) => Watch(senders).Ended;

    public static (List<Alert> Raised, List<Alert> Confirmed, List<Alert> Ended) Watch(params IEnumerable<OwnedFrame>[] senders)
    {
        var (raised, confirmed, ended) = (new List<Alert>(), new List<Alert>(), new List<Alert>());
        var tracker = Tracker(
            new()
            {
                AlertRaised = raised.Add,
                AlertConfirmed = confirmed.Add,
                AlertEnded = ended.Add,
            }
        );
        foreach (var frame in senders.SelectMany(frames => frames).OrderBy(frame => frame.TimeNanos))
        {
            tracker.Add(frame.View());
        }
        tracker.Finish();
        return (raised, confirmed, ended);
    }

    public static IdentityTracker Tracker(TrackerListener listener, TrackerLimits limits = null) =>
        new(Model.Default, new WatchOptions(), new ReceiverSet(Enumerable.Range(0, 12).Select(n => $"r{n}")), listener, limits);

    /// <summary>A client's data, or with subtype 4 its null frames.</summary>
    public OwnedFrame[] Data(double from, int count, double gapSeconds, int subtype = 8) =>
        [
            .. Send(ManagementSubtype.Action, from, count, gapSeconds)
                .Select(frame => frame.Changed(facts => facts with { Type = FrameType.Data, Subtype = subtype })),
        ];

    public OwnedFrame[] Beacons(double from, double to) =>
        Send(ManagementSubtype.Beacon, from, (int)((to - from) / BeaconSeconds), BeaconSeconds);

    /// <param name="subtype">What it sends.</param>
    /// <param name="from">The time of the first, in seconds.</param>
    /// <param name="count">How many.</param>
    /// <param name="gapSeconds">The time between them.</param>
    /// <param name="number">Each one's sequence number by its place; by default they count up.</param>
    public OwnedFrame[] Send(ManagementSubtype subtype, double from, int count, double gapSeconds, Func<int, int> number = null)
    {
        var rng = new Rng(FirstNumber + (int)(1000 * from));
        OwnedFrame Frame(int n)
        {
            var seconds = from + (n * gapSeconds);
            var facts = FrameFacts.Of(FrameType.Management, RateMbps) with
            {
                Subtype = (int)subtype,
                Sequence = (number?.Invoke(n) ?? FirstNumber + n) % FrameFacts.WifiSequences,
                ClockMicros = subtype is ManagementSubtype.Beacon or ManagementSubtype.ProbeResponse
                    ? (ulong)Math.Round(1e6 * (ClockSeconds + seconds))
                    : null,
            };
            Level[] levels =
            [
                .. LevelsDbm.Select((mean, receiver) => new Level(receiver, MathF.Round(mean + (0.8f * rng.Bell())))),
            ];
            return new OwnedFrame(new FrameHeader((long)Math.Round(1e6 * seconds) * 1000, "ap", Channel, facts), levels);
        }
        return [.. Enumerable.Range(0, count).Select(Frame)];
    }
}

internal static class OwnedFrameChanges
{
    public static OwnedFrame Changed(this OwnedFrame frame, Func<FrameFacts, FrameFacts> change) =>
        frame with
        {
            Header = frame.Header with { Facts = change(frame.Header.Facts) },
        };
}
