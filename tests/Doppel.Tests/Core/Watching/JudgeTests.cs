using Doppel.Lab.Simulation;
using Doppel.Numerics;
using Doppel.Signals;
using Doppel.Watching;

namespace Doppel.Tests.Core.Watching;

public class JudgeTests
{
    private static readonly string Attack = "abbabaab".Times(10);

    [Theory]
    [InlineData("")]
    [InlineData("b")]
    [InlineData("bb")]
    [InlineData("baaaaaac")]
    [InlineData("bbbbbbbbbbbb")]
    public void Odd_frames_and_a_trip_there_and_back_raise_nothing(string middle) => Assert.Empty(Alerts(Simulated.Frames("a".Times(60) + middle + "a".Times(60))));

    [Fact]
    public void Moving_raises_nothing() => Assert.Empty(Alerts(Simulated.Frames("a".Times(50) + "b".Times(50) + "c".Times(50))));

    [Fact]
    public void One_attack_is_one_alert_with_a_start_an_end_and_its_senders()
    {
        var script = "a".Times(60) + Attack + "a".Times(40) + Attack + "a".Times(200);
        var frames = Simulated.Frames(script);
        int Index(DateTimeOffset time) => frames.FindIndex(frame => frame.TimeNanos == time.ToUnixNanos());

        var alert = Assert.Single(Alerts(frames));

        Assert.Equal(61, Index(alert.Start));
        Assert.InRange(Index(alert.Time), 64, 85);
        Assert.InRange(Index(alert.End.Value), 255, 262);
        Assert.All(alert.Evidence.Frames, frame => Assert.Equal(script[Index(frame.Time)] == 'a' ? 1 : 2, frame.Sender));
        var differences = alert.Evidence.Receivers.Select(receiver => Math.Abs(receiver.DifferenceDb ?? 0)).ToArray();
        Assert.Equal(differences.OrderDescending(), differences);
        Assert.InRange(differences[0], 8, 50);
    }

    [Fact]
    public void Two_attacks_far_apart_are_two_alerts() => Assert.Equal(2, Alerts(Simulated.Frames(Attack + "a".Times(300) + Attack)).Count);

    [Fact]
    public void Higher_sensitivity_alerts_sooner()
    {
        var frames = Simulated.Frames("a".Times(40) + Attack);
        DateTimeOffset Raised(Sensitivity sensitivity) => Alerts(frames, sensitivity)[0].Time;
        Assert.True(Raised(Sensitivity.High) < Raised(Sensitivity.Normal) && Raised(Sensitivity.Normal) < Raised(Sensitivity.Low));
    }

    [Fact]
    public void One_device_on_two_channels_is_one_sender_whatever_the_levels()
    {
        var frames = Simulated.Frames(Attack);
        Assert.Empty(Alerts(frames.Select((frame, n) => frame with { Channel = Attack[n] == 'a' ? "1" : "36" })));
        Assert.Single(Alerts(frames.Select(frame => frame with { Channel = "6" })));
        Assert.Single(Alerts(frames.Select((frame, n) => frame with { Channel = n / 3 % 2 == 0 ? "1" : "36" })));
    }

    [Theory]
    [InlineData(4)]
    [InlineData(64)]
    public void It_works_with_other_receivers_than_the_models(int count)
    {
        var rng = new Rng(4);
        var site = new SimulatedSite(RadioProfile.Ble, count, new Point(20, 15), rng);
        SimulatedSender[] senders = [new(site, new Point(2, 2), rng), new(site, new Point(18, 13), rng)];
        IEnumerable<KeptFrame> Frames(string script) => script.Select((spot, n) => new KeptFrame(n * UnixTime.Second, "x", senders[spot - 'a'].Send().Levels));
        Assert.Empty(Alerts(Frames("a".Times(100) + "b".Times(100))));
        Assert.Single(Alerts(Frames(Attack)));
    }

    [Fact]
    public void Identities_that_cannot_be_judged_are_counted_and_still_scored()
    {
        var (tally, scored) = (new Tally(), new HashSet<string>());
        Watch([.. Simulated.Frames("a", "once"), .. Simulated.Frames("aaaaa", "brief"), .. Simulated.Frames("a".Times(9), "fine"), .. Simulated.Frames(Attack, "far").Select(frame => frame with { Levels = frame.Levels[..1] })],
            new JudgeListener { Forgotten = tally.Add, Scored = (identity, _, _) => scored.Add(identity), AlertRaised = _ => Assert.Fail("one receiver cannot tell") });
        Assert.Equal((1, 2, 1, 4), (tally.Judged, tally.TooFewFrames, tally.TooFewReceivers, scored.Count));
    }

    [Fact]
    public void A_flood_of_brief_identities_is_bounded_and_pushes_out_no_watched_one()
    {
        var alerts = new List<Alert>();
        var judge = new Judge(Simulated.Model, new WatchOptions(), Receivers(), new JudgeListener { AlertRaised = alerts.Add }, new JudgeLimits(Watched: 20, Newcomers: 100));
        foreach (var (n, frame) in Simulated.Frames("a".Times(40) + Attack).Index())
        {
            judge.Add(frame.View());
            for (var flood = 0; n >= 40 && flood < 300; flood++)
            {
                judge.Add((frame with { Identity = flood < 150 ? $"{n}/{flood}" : $"{n}+{flood / 5}" }).View());
            }
            Assert.True(judge.Tracks.Count <= 20 && judge.Newcomers <= 100);
        }
        Assert.Equal("device", Assert.Single(alerts).Identity);
    }

    [Fact]
    public void Scoring_allocates_nothing_once_warm()
    {
        var (judge, frames) = (new Judge(Simulated.Model, new WatchOptions(), Receivers(), new JudgeListener()), Simulated.Frames("a".Times(600)));
        frames[..300].ForEach(frame => judge.Add(frame.View()));
        var before = GC.GetAllocatedBytesForCurrentThread();
        for (var n = 300; n < 600; n++)
        {
            judge.Add(frames[n].View());
        }
        Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
    }

    private static ReceiverSet Receivers() => new(Enumerable.Range(0, 64).Select(n => $"r{n}"));

    private static List<Alert> Alerts(IEnumerable<KeptFrame> frames, Sensitivity sensitivity = Sensitivity.Normal)
    {
        var alerts = new List<Alert>();
        Watch(frames, new JudgeListener { AlertEnded = alerts.Add }, sensitivity);
        return alerts;
    }

    private static void Watch(IEnumerable<KeptFrame> frames, JudgeListener listener, Sensitivity sensitivity = Sensitivity.Normal)
    {
        var judge = new Judge(Simulated.Model, new WatchOptions { Sensitivity = sensitivity }, Receivers(), listener);
        foreach (var frame in frames)
        {
            judge.Add(frame.View());
        }
        judge.Finish();
    }
}
