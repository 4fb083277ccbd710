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
            $"{BytesEach(2000, 80, channels: 1):N0} bytes; {BytesEach(2000, 80, channels: 64):N0} if it hops over 64 channels"
        );
        Bench.Report("an identity seen once", $"{BytesEach(150_000, 1, channels: 1):N0} bytes");
    }

    private static long BytesEach(int identities, int frames, int channels)
    {
        string[] names = [.. Enumerable.Range(0, channels).Select(channel => $"{channel}")];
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
                new Frame(n % frames * UnixTime.Second, Identities.Address([2, 0, .. BitConverter.GetBytes(n / frames)]), levels)
                {
                    Channel = names[n % channels],
                }
            );
        }
        var bytes = GC.GetTotalMemory(forceFullCollection: true) - before;
        GC.KeepAlive(judge);
        return bytes / identities;
    }
}
