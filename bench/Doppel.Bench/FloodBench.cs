using Doppel.Detectors;
using Doppel.Fusion;
using Doppel.Numerics;
using Doppel.Signals;
using Doppel.Tracking;

namespace Doppel.Bench;

/// <summary>One identity's frames in five seconds at four receivers, through fusion and the detector, at two rates.</summary>
internal static class FloodBench
{
    private const int Receivers = 4;

    public static void Run(Bench bench)
    {
        foreach (var kind in (KeyKind[])[KeyKind.Counter, KeyKind.Name, KeyKind.Content, KeyKind.None])
        {
            var calm = Flood(20_000, kind);
            var flood = Flood(200_000, kind);
            var seconds = Bench.Race(() => Watch(calm), () => Watch(flood));
            Bench.Report(
                $"key: {kind.ToString().ToLowerInvariant()}",
                $"20,000 frames {seconds[0]:0.00} s; 200,000 {seconds[1]:0.00} s; {seconds[1] / seconds[0]:0.0} times as long; "
                    + $"{Watch(flood):N0} frames came out"
            );
        }
    }

    /// <summary>
    /// Keyed readings are stamped up to a millisecond apart. Without a key, only their order can tell frames apart.
    /// </summary>
    private static Reading[] Flood(int frames, KeyKind kind)
    {
        var rng = new Rng(0);
        var spread = kind is KeyKind.Counter or KeyKind.Name ? UnixTime.Millisecond / Receivers : 100;
        return
        [
            .. from frame in Enumerable.Range(0, frames)
            from receiver in Enumerable.Range(0, Receivers)
            let time = (1_700_000_000 * UnixTime.Second) + (5 * UnixTime.Second * frame / frames) + (receiver * spread)
            let value = kind == KeyKind.Counter ? frame % 4096
            : kind == KeyKind.Name ? frame
            : 0
            orderby time
            select new Reading(time, "victim", receiver, rng.Next(-62, -58) - (5 * receiver)) { Key = new FrameKey(kind, value) },
        ];
    }

    private static long Watch(Reading[] readings)
    {
        var receivers = new ReceiverSet(Enumerable.Range(0, Receivers).Select(number => $"r{number}"));
        var tracker = new IdentityTracker(Model.Default, new WatchOptions(), receivers, new TrackerListener());
        var fusion = new FusionStage(receivers, new WatchOptions(), tracker.Add);
        foreach (ref readonly var reading in readings.AsSpan())
        {
            fusion.Add(reading);
        }
        fusion.Flush();
        return tracker.Frames;
    }
}
