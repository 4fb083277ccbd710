using Doppel.Detectors;
using Doppel.Formats.Output;
using Doppel.Lab.Simulation;
using Doppel.Numerics;
using Doppel.Signals;
using Doppel.Tracking;

namespace Doppel.Tests.Core.Tracking;

public class IdentityTrackerTests
{
    private static readonly string Attack = "abbabaab".Times(10);

    [Theory]
    [InlineData("")]
    [InlineData("b")]
    [InlineData("bb")]
    [InlineData("baaaaaac")]
    [InlineData("bbbbbbbbbbbb")]
    public void Odd_frames_and_a_trip_there_and_back_raise_nothing(string middle) =>
        Assert.Empty(Alerts(Simulated.Frames("a".Times(60) + middle + "a".Times(60))));

    [Fact]
    public void Moving_raises_nothing() => Assert.Empty(Alerts(Simulated.Frames("a".Times(50) + "b".Times(50) + "c".Times(50))));

    [Fact]
    public void Hardly_any_young_device_that_hops_over_unnamed_channels_is_taken_for_twins()
    {
        var alerted = new HashSet<string>();
        for (var seed = 20; seed < 30; seed++)
        {
            var rng = new Rng(seed);
            var site = new SimulatedSite(RadioProfile.Ble, 10, new Point(20, 15), rng);
            var listener = new TrackerListener { AlertRaised = alert => alerted.Add(alert.Identity) };
            var tracker = new IdentityTracker(Model.Default, new WatchOptions(), new ReceiverSet(site.ReceiverNames), listener);
            for (var device = 0; device < 100; device++)
            {
                var sender = new SimulatedSender(site, site.AnyPoint(rng), rng);
                for (var frame = 0; frame < 90; frame++)
                {
                    tracker.Add(new Frame(new(frame * UnixTime.Second / 2, $"{seed}/{device}"), sender.Send().Levels));
                }
            }
        }
        Assert.InRange(alerted.Count, 0, 6);
    }

    [Fact]
    public void One_attack_is_one_alert_with_a_start_an_end_and_its_senders()
    {
        var script = "a".Times(60) + Attack + "a".Times(40) + Attack + "a".Times(200);
        var frames = Simulated.Frames(script);
        int Index(DateTimeOffset time) => frames.FindIndex(frame => frame.TimeNanos == time.ToUnixNanos());

        var alert = Assert.Single(Alerts(frames));

        Assert.Equal(61, Index(alert.Start));
        Assert.InRange(Index(alert.Time), 62, 75);
        Assert.InRange(Index(alert.End.Value), 255, 262);
        Assert.All(alert.Evidence.Frames, frame => Assert.Equal(script[Index(frame.Time)] == 'a' ? 1 : 2, frame.Sender));
        var differences = alert.Evidence.Receivers.Select(receiver => Math.Abs(receiver.DifferenceDb ?? 0)).ToArray();
        Assert.Equal(differences.OrderDescending(), differences);
        Assert.InRange(differences[0], 8, 50);
    }

    [Fact]
    public void Two_attacks_far_apart_are_two_alerts() =>
        Assert.Equal(2, Alerts(Simulated.Frames(Attack + "a".Times(300) + Attack)).Count);

    [Fact]
    public void Higher_sensitivity_alerts_sooner()
    {
        // With all ten receivers one frame lifts the score past several thresholds, so only four listen.
        List<OwnedFrame> Faint(int seed) =>
            Simulated
                .Frames("a".Times(40) + Attack, seed: seed)
                .ConvertAll(frame => frame with { Levels = Array.FindAll(frame.Levels, level => level.Receiver < 4) });
        var attacks = Enumerable.Range(0, 10).Select(Faint).ToArray();
        DateTimeOffset[] Raised(Sensitivity sensitivity) =>
            [.. attacks.Select(frames => Alerts(frames, sensitivity).FirstOrDefault()?.Time ?? DateTimeOffset.MaxValue)];
        foreach (var (higher, lower) in new[] { (Sensitivity.High, Sensitivity.Normal), (Sensitivity.Normal, Sensitivity.Low) })
        {
            var leads = Raised(lower).Zip(Raised(higher), (late, soon) => late - soon).ToArray();
            Assert.DoesNotContain(leads, lead => lead < TimeSpan.Zero);
            Assert.Contains(leads, lead => lead > TimeSpan.Zero);
        }
    }

    [Fact]
    public void A_second_place_is_caught_on_any_channel_and_a_second_channel_alone_is_not()
    {
        var script = "a".Times(40) + Attack;
        var frames = Simulated.Frames(script);
        Assert.Single(Alerts(frames.Select((frame, n) => frame.With(channel: script[n] == 'a' ? "1" : "36"))));
        Assert.Single(Alerts(frames.Select(frame => frame.With(channel: "6"))));
        Assert.Single(Alerts(frames.Select((frame, n) => frame.With(channel: n / 3 % 2 == 0 ? "1" : "36"))));
        var honest = Simulated.Frames("a".Times(script.Length));
        Assert.Empty(Alerts(honest.Select((frame, n) => frame.With(channel: script[n] == 'a' ? "1" : "36"))));
    }

    /// <summary>
    /// At four receivers, a twin from the first frame with no pace of its own is often taken for unnamed channels.
    /// </summary>
    [Theory]
    [InlineData(4, 20)]
    [InlineData(64, 0)]
    public void It_works_with_other_receivers_than_the_models(int count, int framesAlone)
    {
        var rng = new Rng(4);
        var site = new SimulatedSite(RadioProfile.Ble, count, new Point(20, 15), rng);
        SimulatedSender[] senders = [new(site, new Point(2, 2), rng), new(site, new Point(18, 13), rng)];
        IEnumerable<OwnedFrame> Frames(string script) =>
            script.Select((spot, n) => new OwnedFrame(n * UnixTime.Second, "x", senders[spot - 'a'].Send().Levels));
        Assert.Empty(Alerts(Frames("a".Times(100) + "b".Times(100))));
        Assert.Single(Alerts(Frames("a".Times(framesAlone) + Attack)));
    }

    [Fact]
    public void Bursts_of_hundreds_of_frames_a_second_are_caught_but_the_same_stays_at_a_walking_pace_are_not()
    {
        var script = ("a".Times(100) + "b".Times(100)).Times(8);
        var bursts = Simulated
            .Frames(script, periodSeconds: 0.002)
            .Select((frame, n) => frame.With(timeNanos: frame.TimeNanos + (n / 100 * UnixTime.Second)));
        Assert.Single(Alerts(bursts));
        Assert.Empty(Alerts(Simulated.Frames(script)));
        Assert.Empty(Alerts(Simulated.Frames("a".Times(8000) + "b".Times(8000), periodSeconds: 0.002)));
    }

    [Fact]
    public void A_frame_a_minute_is_enough_and_leaves_time_for_a_few_trips()
    {
        Assert.Single(Alerts(Simulated.Frames(Attack, periodSeconds: 60)));
        Assert.Empty(Alerts(Simulated.Frames("aaaaaaabbbbbb".Times(12), periodSeconds: 60)));
    }

    [Fact]
    public void An_attacker_that_sends_one_frame_in_twenty_is_caught()
    {
        var rng = new Rng(1);
        Assert.NotEmpty(
            Alerts(Simulated.Frames(string.Concat(Enumerable.Range(0, 600).Select(_ => rng.Chance(0.05) ? 'b' : 'a'))))
        );
    }

    [Fact]
    public void Frames_that_arrive_as_two_halves_raise_nothing_but_two_senders_with_no_receiver_in_common_do()
    {
        static OwnedFrame Half(OwnedFrame frame, bool first) =>
            frame with
            {
                Levels = Array.FindAll(frame.Levels, level => level.Receiver < 5 == first),
            };
        Assert.Empty(Alerts(Simulated.Frames("a".Times(300)).Select((frame, n) => Half(frame, n % 2 == 0))));
        var script = "a".Times(40) + Attack;
        Assert.Single(Alerts(Simulated.Frames(script).Select((frame, n) => Half(frame, script[n] == 'a'))));
    }

    [Fact]
    public void A_receiver_with_a_wrong_clock_does_not_keep_emptying_the_memory() =>
        Assert.Single(
            Alerts(
                Simulated
                    .Frames("a".Times(40) + Attack)
                    .SelectMany(
                        (frame, n) =>
                            new[]
                            {
                                frame,
                                frame with
                                {
                                    Levels = frame.Levels[..1],
                                    Header = new(
                                        frame.TimeNanos + ((n % 2 == 0 ? 1 : -1) * 86_400 * UnixTime.Second),
                                        frame.Identity
                                    ),
                                },
                            }
                    )
            )
        );

    [Theory]
    [InlineData("move", true)]
    [InlineData("move with less power after a day's silence", true)]
    [InlineData("power step", false)]
    [InlineData("outage", false)]
    [InlineData("slow drift", false)]
    [InlineData("glitch", false)]
    [InlineData("new channel", false)]
    [InlineData("move and new channel", false)]
    public void A_fixed_device_raises_an_alert_only_for_a_lasting_move(string change, bool alerts)
    {
        var script =
            "a".Times(150)
            + (
                change == "glitch"
                    ? "bbb" + "a".Times(900)
                    : (change.StartsWith("move", StringComparison.Ordinal) ? "b" : "a").Times(900)
            );
        var frames = Simulated
            .Frames(script)
            .Select(
                (frame, n) =>
                    frame with
                    {
                        Header = new(
                            frame.TimeNanos
                                + (
                                    n >= 150 && change.EndsWith("silence", StringComparison.Ordinal)
                                        ? 86_400 * UnixTime.Second
                                        : 0
                                ),
                            frame.Identity,
                            n >= 150 && change.Contains("new channel") ? "11" : "6"
                        ),
                        Levels =
                            n < 150
                                ? frame.Levels
                                :
                                [
                                    .. frame
                                        .Levels.Where(level => change != "outage" || level.Receiver > 3)
                                        .Select(level =>
                                            level with
                                            {
                                                RssDbm =
                                                    level.RssDbm
                                                    + (
                                                        change.Contains("power") ? -9
                                                        : change == "slow drift" ? (n - 150) / 900f * (level.Receiver - 5)
                                                        : 0
                                                    ),
                                            }
                                        ),
                                ],
                    }
            )
            .ToList();
        var raised = new List<Alert>();
        Watch(frames, new TrackerListener { AlertRaised = raised.Add }, new WatchOptions { FixedIdentities = ["device"] });
        Assert.Equal(alerts ? [AlertKind.Displaced] : [], raised.Select(alert => alert.Kind));
        Assert.All(raised, alert =>
            Assert.InRange(frames.FindIndex(frame => frame.TimeNanos == alert.Time.ToUnixNanos()), 160, 182)
        );
    }

    [Fact]
    public void A_spoofed_fixed_device_gets_one_alert()
    {
        var raised = new List<Alert>();
        Watch(
            Simulated.Frames("a".Times(100) + Attack + Attack),
            new TrackerListener { AlertRaised = raised.Add },
            new WatchOptions { FixedIdentities = ["*"] }
        );
        Assert.Equal(AlertKind.Spoofed, Assert.Single(raised).Kind);
    }

    [Fact]
    public void Identities_that_cannot_be_judged_are_counted_and_still_scored()
    {
        var summary = new RunSummary();
        var scored = new HashSet<string>();
        Watch(
            [.. Simulated.Frames("a", "once"), .. Simulated.Frames("aaaaa", "brief"), .. Simulated.Frames("a".Times(9), "fine")],
            new TrackerListener { Forgotten = summary.Add, Scored = (identity, _, _) => scored.Add(identity) }
        );
        Assert.Equal((1, 2, 3), (summary.Judged, summary.TooFewFrames, scored.Count));
    }

    [Fact]
    public void A_flood_of_brief_identities_is_bounded_and_pushes_out_no_watched_one()
    {
        var alerts = new List<Alert>();
        var tracker = new IdentityTracker(
            Simulated.Model,
            new WatchOptions(),
            Receivers(),
            new TrackerListener { AlertRaised = alerts.Add },
            new TrackerLimits(Watched: 20, Untracked: 100)
        );
        foreach (var (n, frame) in Simulated.Frames("a".Times(40) + Attack).Index())
        {
            tracker.Add(frame.View());
            for (var flood = 0; n >= 40 && flood < 300; flood++)
            {
                tracker.Add((frame.With(identity: flood < 150 ? $"{n}/{flood}" : $"{n}+{flood / 5}")).View());
            }
            Assert.True(tracker.Tracked.Count <= 20 && tracker.Untracked <= 100);
        }
        Assert.Equal("device", Assert.Single(alerts).Identity);
    }

    [Fact]
    public void Scoring_allocates_nothing_once_warm()
    {
        var tracker = new IdentityTracker(
            Simulated.Model,
            new WatchOptions(),
            Receivers(),
            new TrackerListener(),
            new TrackerLimits(LoggedFrames: FrameLog.LeastCapacity)
        );
        var frames = Simulated.Frames("a".Times(2400));
        frames[..2100].ForEach(frame => tracker.Add(frame.View()));
        var before = GC.GetAllocatedBytesForCurrentThread();
        for (var n = 2100; n < 2400; n++)
        {
            tracker.Add(frames[n].View());
        }
        Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
    }

    private static ReceiverSet Receivers() => new(Enumerable.Range(0, 64).Select(n => $"r{n}"));

    private static List<Alert> Alerts(IEnumerable<OwnedFrame> frames, Sensitivity sensitivity = Sensitivity.Normal)
    {
        var alerts = new List<Alert>();
        Watch(frames, new TrackerListener { AlertEnded = alerts.Add }, new WatchOptions { Sensitivity = sensitivity });
        return alerts;
    }

    private static void Watch(IEnumerable<OwnedFrame> frames, TrackerListener listener, WatchOptions options = null)
    {
        var tracker = new IdentityTracker(Simulated.Model, options ?? new WatchOptions(), Receivers(), listener);
        foreach (var frame in frames)
        {
            tracker.Add(frame.View());
        }
        tracker.Finish();
    }
}
