using Doppel.Signals;

namespace Doppel.Tests.Core.Senders;

/// <summary>On the office's real levels: an alert's frames, its incident and its leads.</summary>
[Figures]
public class WholeAttackTests
{
    [Theory]
    [InlineData(0, 0.96)]
    [InlineData(8, 0.92)]
    public void Frames_are_put_with_the_right_sender_also_after_a_run_of_forged_ones(int runFrames, double least)
    {
        var shares = OfficeTrials.Run(80, seed => OfficeTrials.RightlySorted(seed, runFrames)).OfType<double>().ToArray();
        Figures.Report("who", $"Frames put with the right sender, if the forger first sends {runFrames} alone", $"{shares.Average():0%}");
        Assert.InRange(shares.Length, 76, 80);
        Assert.InRange(shares.Average(), least, 1);
    }

    [Theory]
    [InlineData(8, 0.95)]
    [InlineData(16, 0.85)]
    [InlineData(32, 0.25)]
    public void A_forger_that_begins_alone_is_caught_unless_that_looks_like_a_move(int runFrames, double least)
    {
        var caught = OfficeTrials.Share(100, seed => OfficeTrials.RightlySorted(seed, runFrames) is not null);
        Figures.Report("alone", $"Caught, of 100 forgers that first send {runFrames} frames alone", $"{caught:0%}");
        Assert.InRange(caught, least, 1);
    }

    [Fact]
    public void A_long_attack_is_told_whole_from_a_bounded_sample()
    {
        var trial = new OfficeTrial(seed: 0);
        var spots = trial.Apart(2, 8);
        trial.Mix("device", 100, spots[0]);
        var start = UnixTime.ToDate(trial.NowNanos);
        for (var burst = 0; burst < 100; burst++)
        {
            trial.Burst("device", spots[1], 30);
            trial.Mix("device", 10, spots[0]);
        }
        var end = UnixTime.ToDate(trial.NowNanos);
        trial.Mix("device", 200, spots[0]);

        var alert = Assert.Single(trial.Ended);
        Assert.InRange(alert.Newcomer.Frames, 2850, 3050);
        Assert.InRange((alert.Start - start).TotalSeconds, -1, 1);
        Assert.InRange((end - alert.End.Value).TotalSeconds, -5, 6);
        Assert.Equal(32, alert.Evidence.Frames.Count);
        Assert.InRange((end - alert.Evidence.Frames.Last(frame => frame.Sender == 2).Time).TotalSeconds, -5, 6);
        Assert.InRange(alert.Evidence.Timeline.Count, 96, 144);
        Assert.InRange((start - alert.Evidence.Timeline[0].Time).TotalSeconds, 20, 46);
    }

    [Fact]
    public void Two_attackers_with_ten_victims_each_are_two_incidents()
    {
        static bool AreTwo(int seed) =>
            OfficeTrials.TwoAttackers(seed) is { Length: >= 19 } alerts
            && alerts.Distinct().Count() == 2
            && alerts.DistinctBy(alert => alert.Incident).Count() == 2;
        var share = OfficeTrials.Share(20, AreTwo);
        Figures.Report("incidents", "Two attackers with ten victims each make two incidents, in 20 trials at 12 receivers", $"{share:0%}");
        Assert.InRange(share, 0.95, 1);
    }

    [Theory]
    [InlineData(2, false, 0)]
    [InlineData(4, false, 0.75)]
    [InlineData(4, true, 0.75)]
    [InlineData(12, false, 0.98)]
    public void Of_nine_attackers_at_once_each_ones_alerts_are_linked_and_few_others(int receivers, bool inBursts, double leastLinked)
    {
        var pairs = (
            from alerts in OfficeTrials.Run(30, seed => OfficeTrials.NineAttackers(seed, receivers, inBursts))
            from one in alerts.Index()
            from other in alerts.Take(one.Index)
            select (IsOneAttacker: one.Item.Attacker == other.Attacker, IsLinked: one.Item.Incident == other.Incident)
        ).ToLookup(pair => pair.IsOneAttacker, pair => pair.IsLinked ? 1.0 : 0);
        Figures.Report(
            "incidents",
            $"Nine attackers that {(inBursts ? "send bursts at" : "clone")} three devices each, in 30 trials at {receivers} receivers",
            $"Linked are {pairs[true].Average():0%} of the pairs of one attacker's alerts, and {pairs[false].Average():0.#%} of the others"
        );
        Assert.InRange(pairs[false].Average(), 0, 0.02);
        Assert.InRange(pairs[true].Average(), leastLinked, 1);
    }

    [Theory]
    [InlineData(8, 0.5)]
    [InlineData(12, 0.95)]
    public void With_many_receivers_the_attackers_own_identity_is_named_first(int receivers, double least)
    {
        var share = OfficeTrials.Share(40, seed => OfficeTrials.LeadsOf(seed, receivers, hasIdentity: true) is ["1", ..]);
        Figures.Report("leads", $"The attacker's own address is the first lead, in 40 attacks at {receivers} receivers", $"{share:0%}");
        Assert.InRange(share, least, 1);
    }

    [Theory]
    [InlineData(2, 45)]
    [InlineData(6, 68)]
    [InlineData(12, 68)]
    public void An_attacker_with_no_identity_is_seldom_taken_for_another_device(int receivers, int leastAlerted)
    {
        var leads = OfficeTrials.Run(70, seed => OfficeTrials.LeadsOf(seed, receivers, hasIdentity: false)).OfType<string[]>().ToArray();
        Assert.InRange(leads.Length, leastAlerted, 70);
        var wrong = leads.Count(named => named.Length > 0);
        Figures.Report("leads", $"The attacker has none, and an innocent device is a lead, at {receivers} receivers", $"{wrong} of {leads.Length}");
        Assert.InRange(wrong, 0, 0.03 * leads.Length);
    }
}
