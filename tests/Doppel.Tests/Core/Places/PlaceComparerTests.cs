using Doppel.Places;

namespace Doppel.Tests.Core.Places;

public class PlaceComparerTests
{
    private static readonly float[] Here = [-50, -62, -71, -58, -80, -66];
    private static readonly float[] There = [-70, -52, -60, -74, -63, -67];

    [Fact]
    public void It_gives_the_same_answer_in_either_order()
    {
        var rng = new Random(0);
        LevelProfile Any() =>
            LevelProfile.Of(
                Enumerable
                    .Range(0, rng.Next(20))
                    .Select(_ => new LevelCell($"r{rng.Next(8)}", $"{rng.Next(3)}", rng.Next(3), -rng.Next(40, 90), rng.Next(20), rng.Next(1, 40)))
            );
        for (var trial = 0; trial < 500; trial++)
        {
            var first = Any();
            var second = Any();
            var forwards = PlaceComparer.Compare(first, second);
            var backwards = PlaceComparer.Compare(second, first);
            Assert.Equal(forwards.SameLogOdds, backwards.SameLogOdds, tolerance: 0.01);
            Assert.Equal(forwards.GainDb, -backwards.GainDb, tolerance: 0.01);
        }
    }

    [Fact]
    public void More_frames_and_more_receivers_make_it_surer_either_way()
    {
        Assert.True(Same(Of(Here, 30), Of(Here, 30)) > Same(Of(Here, 2), Of(Here, 2)));
        Assert.True(Same(Of(Here, 30), Of(Here, 30)) > Same(Of(Here[..2], 30), Of(Here[..2], 30)));
        Assert.True(Same(Of(Here, 30), Of(There, 30)) < Same(Of(Here, 1), Of(There, 1)));
        Assert.True(Same(Of(Here, 1), Of(There, 1)) < 0);
    }

    [Fact]
    public void Another_power_or_one_blocked_receiver_is_the_same_place()
    {
        Assert.True(Same(Of(Here, 30), Of([.. Here.Select(dbm => dbm - 12)], 30)) > 0);
        Assert.True(Same(Of(Here, 30), Of([Here[0] - 15, .. Here[1..]], 30)) > 0);
    }

    [Fact]
    public void Fading_on_another_channel_is_allowed_for_but_a_far_move_is_not()
    {
        float[] faded = [.. Here.Select((dbm, n) => dbm + (n % 2 == 0 ? 7 : -7))];
        Assert.True(Same(Of(Here, 30), Of(faded, 30)) < -5);
        Assert.True(Same(Of(Here, 30), Of(faded, 30, channel: "11")) > 0);
        Assert.True(Same(Of(Here, 30), Of(There, 30, channel: "11")) < -2);
    }

    [Fact]
    public void One_receiver_cannot_compare_two_modulations()
    {
        var fast = LevelProfile.Of([new LevelCell("r0", "6", 2, Here[0] - 18, 1, 30)]);
        Assert.InRange(Same(Of(Here[..1], 30), fast), -0.5, 0.5);
    }

    [Fact]
    public void Groups_that_no_receiver_shares_are_apart_unless_one_is_just_unheard()
    {
        var elsewhere = LevelProfile.Of(Of(There, 30).Cells.Select(cell => cell with { Receiver = $"other {cell.Receiver}" }));
        Assert.True(Same(Of(Here, 30), elsewhere) < -5);
        Assert.Equal(0, Same(Of(Here, 30), new LevelProfile()));
    }

    [Fact]
    public void A_sniffers_antennas_are_one_receiver()
    {
        static LevelProfile AtAntennas(params float[] levelsDbm) =>
            LevelProfile.Of(levelsDbm.Select((dbm, n) => new LevelCell(n == 0 ? "hall" : $"hall#{n}", "6", 0, dbm, 4, 30)));
        var verdict = PlaceComparer.Compare(AtAntennas(-40, -42, -44), AtAntennas(-70, -69, -77));
        Assert.Equal((1, -30), (verdict.Receivers, MathF.Round(verdict.GainDb)));
        Assert.Equal(Same(Of([-42], 30), Of([-72], 30)), verdict.SameLogOdds, tolerance: 0.01);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(4)]
    public void A_stray_level_does_not_make_a_second_place(int strayFrame)
    {
        var frameByFrame = new LevelProfile();
        var atOnce = new LevelProfile();
        foreach (var (receiver, dbm) in Here.Index())
        {
            float[] levelsDbm = [.. Enumerable.Range(0, 8).Select(frame => frame == strayFrame && receiver < 3 ? dbm - 35 : dbm)];
            Array.ForEach(levelsDbm, level => frameByFrame.Add($"r{receiver}", "6", 0, level));
            atOnce.Add($"r{receiver}", 0, levelsDbm);
        }
        Assert.All([frameByFrame, atOnce], profile => Assert.True(Same(Of(Here, 30), profile) > 2));
    }

    [Fact]
    public void A_cleared_profile_has_room_for_other_receivers()
    {
        var profile = new LevelProfile();
        for (var receiver = 0; receiver < 1000; receiver++)
        {
            profile.Clear();
            profile.Add($"r{receiver}", "6", 0, -50);
        }
        Assert.Equal("r999", Assert.Single(profile.Cells).Receiver);
    }

    private static float Same(LevelProfile first, LevelProfile second) => PlaceComparer.Compare(first, second).SameLogOdds;

    private static LevelProfile Of(float[] levelsDbm, int frames, string channel = "6") =>
        LevelProfile.Of(levelsDbm.Select((dbm, n) => new LevelCell($"r{n}", channel, 0, dbm, frames > 1 ? 4 : 0, frames)));
}
