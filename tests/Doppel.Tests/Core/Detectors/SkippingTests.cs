using Doppel.Numerics;
using Doppel.Scoring;
using Doppel.Signals;

namespace Doppel.Tests.Core.Detectors;

/// <summary>Which frames the level network reads. A frame that it skips leaves its state as it was.</summary>
public class SkippingTests
{
    private readonly LevelNetworkRunner runner = new(Model.Default.Detector.Network);
    private readonly IdentityMemory memory = new();
    private readonly Rng rng = new(0);

    [Theory, InlineData(1), InlineData(3), InlineData(8)]
    public void Most_of_a_still_devices_frames_are_skipped_but_not_its_first_and_all_are_learned(int receivers)
    {
        var skipped = Enumerable.Range(0, 400).Select(_ => IsSkipped(Home(receivers))).ToArray();

        Assert.DoesNotContain(true, skipped[..24]);
        Assert.InRange(skipped.AsSpan(100).Count(true), 180, 285);
        Assert.Equal(400, memory.Frames);
    }

    [Theory, InlineData(1), InlineData(3), InlineData(8)]
    public void An_odd_frame_and_those_after_it_are_read(int receivers)
    {
        for (var round = 0; round < 20; round++)
        {
            Assert.Contains(true, Enumerable.Range(0, 200 + round).Select(_ => IsSkipped(Home(receivers))).ToArray());
            Assert.False(IsSkipped([.. Home(receivers).Select((dbm, n) => dbm + ((n + round) % 2 == 0 ? 10 : -10))]));
            Assert.False(IsSkipped(Home(receivers)));
            Assert.False(IsSkipped(Home(receivers)));
        }
    }

    [Fact]
    public void The_offices_real_walks_are_read_in_full()
    {
        var sequences = Doppel.Pretrain.BuiltInDetector.ReadSequences(Needs.Shared("sites/office-ble/walks.csv"));
        var skipped = sequences.SelectMany(walk => Enumerable.Range(0, walk.Length).Select(n => IsSkipped(walk[n].ToArray())));

        Assert.InRange(skipped.Average(isSkipped => isSkipped ? 1.0 : 0), 0, 0.02);
    }

    private static float[] Home(int receivers) => [.. Enumerable.Range(0, receivers).Select(n => -50f - (4 * n))];

    private bool IsSkipped(float[] meansDbm)
    {
        var levels = meansDbm.Select((dbm, receiver) => new Level(receiver, MathF.Round(dbm + (0.7f * rng.Bell()))));
        float[] before = [.. memory.State];
        var header = new FrameHeader(memory.Frames * UnixTime.Second / 2, "device");
        runner.Score(memory, new Frame(header, [.. levels.Where(level => !float.IsNaN(level.RssDbm))]));
        return before.SequenceEqual(memory.State);
    }
}
