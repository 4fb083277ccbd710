using Doppel.Signals;
using Doppel.Watching;

namespace Doppel.Bench;

/// <summary>What an identity with 12 receivers costs, its name included.</summary>
internal static class MemoryBench
{
    public static void Run(Bench bench)
    {
        Bench.Report(
            "a watched identity",
            $"{BytesEach(2000, 40, UnixTime.Second):N0} bytes; {BytesEach(2000, 40, UnixTime.Millisecond):N0} if it sends in bursts"
        );
        Bench.Report("an identity seen once", $"{BytesEach(150_000, 1, 0):N0} bytes");
    }

    private static long BytesEach(int identities, int frames, long periodNanos)
    {
        var levels = Enumerable.Range(0, 12).Select(receiver => new Level(receiver, -60 - receiver)).ToArray();
        var judge = new Judge(
            Model.BuiltIn(Radio.Ble),
            new WatchOptions(),
            new ReceiverSet(levels.Select(level => $"r{level.Receiver}")),
            new JudgeListener()
        );
        var before = GC.GetTotalMemory(forceFullCollection: true);
        for (var n = 0; n < identities * frames; n++)
        {
            judge.Add(
                new Frame(n % frames * periodNanos, Identities.Address([2, 0, .. BitConverter.GetBytes(n / frames)]), levels)
            );
        }
        var bytes = GC.GetTotalMemory(forceFullCollection: true) - before;
        GC.KeepAlive(judge);
        return bytes / identities;
    }
}
