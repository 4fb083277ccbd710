using Doppel.Lab.Evaluation;
using Doppel.Numerics;
using Doppel.Signals;

namespace Doppel.Tests.Lab;

public class AttackStagerTests
{
    private const int Onset = 100;

    private static readonly OwnedFrame[] Victim = new AccessPoint(-40).Beacons(0, 30);
    private static readonly OwnedFrame[] Elsewhere = (new AccessPoint(-70) { FirstNumber = 7, ClockSeconds = 5 }).Beacons(500, 510);

    private static AttackStager Stager => new(Victim, Onset, new Rng(1));

    [Theory]
    [InlineData("Clone", 8, false, false)]
    [InlineData("Mimic", 8, true, true)]
    [InlineData("Splice", 8, true, true)]
    [InlineData("Burst", 12, false, false)]
    [InlineData("Drip", 12, false, false)]
    public void A_Wi_Fi_forger_has_the_count_and_the_clock_that_its_kind_says(string kind, int subtype, bool copiesCount, bool copiesClock)
    {
        var episode = Stager.Attack(new AttackPlan(Enum.Parse<AttackKind>(kind), 20, 40), Elsewhere);

        var forged = Array.FindAll(episode.Frames, IsForged);
        Assert.Equal(20, forged.Length);
        Assert.Equal(Array.FindIndex(episode.Frames, IsForged), episode.FirstStaged);
        Assert.Equal(Victim[..Onset], episode.Frames[..Onset]);
        Assert.All(forged, frame =>
        {
            var facts = frame.Header.Facts;
            var latest = Victim.Last(honest => honest.TimeNanos <= frame.TimeNanos).Header.Facts;
            Assert.Equal((subtype, latest.RateTenths), (facts.Subtype, facts.RateTenths));
            Assert.Equal(copiesCount, facts.Sequence - latest.Sequence is 0 or 1);
            Assert.Equal(copiesClock, facts.ClockMicros is { } micros && Math.Abs((long)(micros - latest.ClockMicros)) < 200_000);
        });
    }

    [Fact]
    public void A_decoy_adds_frames_at_the_victims_own_levels_and_raises_no_alert()
    {
        var episode = Stager.Decoy(new AttackPlan(AttackKind.Clone, 40));

        Assert.Equal(Victim.Length + 40, episode.Frames.Length);
        Assert.DoesNotContain(episode.Frames, IsForged);
        Assert.Empty(AccessPoint.AlertsOf(episode.Frames));
    }

    [Fact]
    public void A_takeover_silences_its_victim_and_is_replayed_to_the_frame_of_its_alert()
    {
        var episode = Stager.Attack(new AttackPlan(AttackKind.Takeover, 40), Elsewhere);

        Assert.All(episode.Frames[Onset..], frame => Assert.True(IsForged(frame)));
        var (frame, isConfirmed) = new Replay(Model.Default, ["r0"]).FirstAlert(episode).Value;
        Assert.Equal(Assert.Single(AccessPoint.AlertsOf(episode.Frames)).Time, UnixTime.ToDate(episode.Frames[frame].TimeNanos));
        Assert.True(isConfirmed);
    }

    [Fact]
    public void An_alert_that_the_victims_own_frames_would_raise_is_no_catch()
    {
        var attack = Stager.Attack(new AttackPlan(AttackKind.Clone, 40), Elsewhere);
        var again = new AttackStager(attack.Frames, Onset - 1, new Rng(2)).Attack(new AttackPlan(AttackKind.Clone, 40), Elsewhere);
        var replay = new Replay(Model.Default, ["r0"]);

        Assert.NotNull(replay.Catch(attack));
        Assert.InRange(replay.FirstAlert(again).Value.Frame, again.FirstStaged, again.LastStaged);
        Assert.Null(replay.Catch(again));
    }

    private static bool IsForged(OwnedFrame frame) => frame.Levels[0].RssDbm < -55;
}
