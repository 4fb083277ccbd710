using Doppel.Detectors;
using Doppel.Signals;
using Doppel.Tracking;

namespace Doppel.Bench;

/// <summary>What an identity with 12 receivers costs, its name included.</summary>
internal static class MemoryBench
{
    /// <summary>
    /// The first frames also pay for what all identities share: working memory, and the log of the latest frames.
    /// </summary>
    private const int WarmUpFrames = 160_000;

    public static void Run(Bench bench)
    {
        Bench.Report(
            "a watched identity",
            $"{BytesEach(2000, 80, channels: 1):N0} bytes; {BytesEach(2000, 80, channels: 64):N0} if it hops over 64 channels"
        );
        Bench.Report("an access point with counts and a clock", $"{BytesEach(2000, 80, channels: 1, isAccessPoint: true):N0} bytes");
        Bench.Report("an identity seen once", $"{BytesEach(150_000, 1, channels: 1):N0} bytes");
    }

    private static long BytesEach(int identities, int frames, int channels, bool isAccessPoint = false)
    {
        string[] names = [.. Enumerable.Range(0, channels).Select(channel => $"{channel}")];
        var levels = Enumerable.Range(0, 12).Select(receiver => new Level(receiver, -60 - receiver)).ToArray();
        var tracker = new IdentityTracker(
            Model.BuiltIn(Radio.Ble),
            new WatchOptions(),
            new ReceiverSet(levels.Select(level => $"r{level.Receiver}")),
            new TrackerListener()
        );
        var before = 0L;
        for (var n = 0; n < WarmUpFrames + (identities * frames); n++)
        {
            before = n == WarmUpFrames ? GC.GetTotalMemory(forceFullCollection: true) : before;
            var identity = IdentitySpelling.Address([2, 0, .. BitConverter.GetBytes(n / frames)]);
            var second = n % frames;
            var beacon = FrameFacts.Of(FrameType.Management, 1) with
            {
                Subtype = (int)ManagementSubtype.Beacon,
                Sequence = second,
                ClockMicros = 1_000_000 * (ulong)(1 + second),
            };
            var header =
                new FrameHeader(second * UnixTime.Second, identity, names[n % channels], isAccessPoint ? beacon : default);
            tracker.Add(new Frame(header, levels));
        }
        var bytes = GC.GetTotalMemory(forceFullCollection: true) - before;
        GC.KeepAlive(tracker);
        return bytes / identities;
    }
}
