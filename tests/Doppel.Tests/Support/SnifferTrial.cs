using Doppel.Signals;
using static Doppel.Signals.ManagementSubtype;

namespace Doppel.Tests.Support;

/// <summary>
/// Wi-Fi as several sniffers hear it. Mean levels are those of the office's positions. Each sniffer adds the scatter and the
/// strays of one real access point's beacons, from a point of its own in that recording.
/// </summary>
internal sealed class SnifferTrial
{
    private const int LeastBeacons = 300;
    private const double LossShare = 0.05;

    /// <summary>A hopping sniffer stays a quarter of a second on each of eight channels.</summary>
    private const double DwellSeconds = 0.25,
        RoundSeconds = 2;

    private static readonly string[] Captures =
    [
        "uah-deauth",
        "uah-fakeap-1",
        "uah-fakeaps",
        "tuc-home-a",
        "tuc-campus-ch1",
        "tuc2-campus",
        "nanjing-beacons-1",
        "li123-campus",
    ];

    /// <summary>For each capture, each access point's levels less their median.</summary>
    private static readonly Lazy<float[][][]> Scatters = new(() =>
        [.. Captures.Select(ScattersIn).Where(each => each.Length > 0)]
    );

    private static readonly Lazy<CheckSpot[]> Spots = new(() => Office.Check);

    private readonly Random rng;
    private readonly int[] sniffers;
    private readonly bool hops;

    public SnifferTrial(int seed, int sniffers = 4, bool hops = false)
    {
        rng = new Random(seed);
        this.sniffers = [.. Enumerable.Range(0, 12).OrderBy(_ => rng.Next()).Take(sniffers)];
        this.hops = hops;
        Home = rng.GetItems(Spots.Value, 1)[0];
        Elsewhere = rng.GetItems([.. Spots.Value.Where(spot => spot.MetresTo(Home) >= 5)], 1)[0];
    }

    public CheckSpot Home { get; }

    /// <summary>At least 5 m from <see cref="Home"/>.</summary>
    public CheckSpot Elsewhere { get; }

    public int Next(int below) => rng.Next(below);

    /// <summary>
    /// An access point's beacons, with a probe response after one in twenty, all on one count. They have no levels yet.
    /// </summary>
    public OwnedFrame[] Announcements(double seconds)
    {
        var radio = new AccessPoint();
        var responses = radio.Send(ProbeResponse, 0.03, (int)(seconds / AccessPoint.BeaconSeconds), AccessPoint.BeaconSeconds);
        var first = rng.Next(FrameFacts.WifiSequences);
        var frames = radio.Beacons(0, seconds).Concat(responses.Where(_ => rng.Next(20) == 0)).OrderBy(frame => frame.TimeNanos);
        return
        [
            .. frames.Select(
                (frame, n) => frame.Changed(facts => facts with { Sequence = (first + n) % FrameFacts.WifiSequences })
            ),
        ];
    }

    /// <summary>The frames that the sniffers hear, if they are sent from a position.</summary>
    public OwnedFrame[] Hear(IEnumerable<OwnedFrame> frames, CheckSpot from, Func<OwnedFrame, float> gainDb = null)
    {
        var heard = Array.ConvertAll(sniffers, sniffer =>
        {
            var scatter = rng.GetItems(rng.GetItems(Scatters.Value, 1)[0], 1)[0];
            var levels = from.Frames.SelectMany(levels => levels).Where(level => level.Receiver == sniffer);
            return (
                Sniffer: sniffer,
                MeanDbm: 15 + (levels.Average(level => (float?)level.RssDbm) ?? -100),
                Scatter: scatter,
                Start: rng.Next(scatter.Length)
            );
        });
        Level[] Levels(OwnedFrame frame, int n) =>
            [
                .. from each in heard
                where rng.NextDouble() >= LossShare
                let dbm = each.MeanDbm + each.Scatter[(each.Start + n) % each.Scatter.Length] + (gainDb?.Invoke(frame) ?? 0)
                select new Level(each.Sniffer, MathF.Round(dbm)),
            ];
        return
        [
            .. frames
                .Select((frame, n) => frame with { Levels = Levels(frame, n) })
                .Where(frame => frame.Levels.Length > 0 && IsListening(frame)),
        ];
    }

    private static float[][] ScattersIn(string capture) =>
        [
            .. from frame in new InputReader().ReadFrames(Needs.Shared($"air/{capture}.pcap.gz"))
            where frame is { Type: WifiFrameType.Management, Subtype: (int)Beacon, LevelsDbm.Count: > 0 }
            group frame.LevelsDbm.First().Value by frame.Identity into levels
            where levels.Count() >= LeastBeacons
            let medianDbm = levels.Order().ElementAt(levels.Count() / 2)
            select levels.Select(dbm => dbm - medianDbm).ToArray(),
        ];

    private bool IsListening(OwnedFrame frame) => !hops || frame.TimeNanos / 1e9 % RoundSeconds < DwellSeconds;
}
