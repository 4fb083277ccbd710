using Doppel.Detectors;
using Doppel.Formats.Output;
using Doppel.Lab.Simulation;
using Doppel.Numerics;
using Doppel.Pictures;
using Doppel.Signals;
using Doppel.Tracking;

namespace Doppel.Tests.Core.Detectors;

/// <summary>Attacks as they really come, against the built-in detector.</summary>
public class AttackShapeTests
{
    private static readonly FrameFacts Management = FrameFacts.Of(FrameType.Management, 1),
        Data = FrameFacts.Of(FrameType.Data, 54);

    private readonly Rng rng = new(5);

    [Theory]
    [InlineData("clone", "turns", "from another place, ", "newcomer: ")]
    [InlineData("twin", "turns", "Two senders used this device's address", "sender 2: ")]
    [InlineData("burst", "burst", " ms from another place, ", "newcomer: ")]
    [InlineData("drip", "drip", "from another place, ", "newcomer: ")]
    [InlineData("channel", "channel", "on channel 11, and its own on channel 6", "newcomer: ")]
    public void Each_shape_is_one_alert_whose_evidence_shows_it(string attack, string pattern, string words, string legend)
    {
        var scenario = new Scenario(
            new ScenarioOptions
            {
                Radio = RadioProfile.Wifi with { DiversityShare = 0 },
                Devices = 5,
                Behaviours = [Behaviour.Spoofed],
                Attacks = [Enum.Parse<Attack>(attack, ignoreCase: true)],
            }
        );
        var traffic = scenario.Traffic().ToArray();
        var forged = traffic
            .Where(each => each.FromAttacker)
            .Select(each => (each.Frame.Identity, each.Frame.TimeNanos))
            .ToHashSet();

        var alerts = Watch(traffic.Select(each => each.Frame)).Alerts;

        Assert.Equal(scenario.Devices.Select(device => device.Identity), alerts.Select(alert => alert.Identity).Order());
        Assert.All(alerts, alert =>
        {
            var agreements = alert.Evidence.Frames.Select(frame =>
                forged.Contains((alert.Identity, frame.Time.ToUnixNanos())) == (frame.Sender == 2)
            );
            // Of twins, either may be heard first.
            Assert.True(agreements.All(agrees => agrees) || (attack == "twin" && !agreements.Any(agrees => agrees)));
            Assert.Contains($"\"pattern\":\"{pattern}\"", AlertSerializer.ToLine(alert));
            Assert.Contains(words, AlertText.Reason(alert));
            Assert.Matches(@"\d dB (weaker|stronger|apart) at ", AlertText.Reason(alert));
            Assert.Contains(legend, AlertPictures.All(AlertJson.From(alert).ToAlert()).First().Draw().ToString());
        });
    }

    [Fact]
    public void An_attacks_timing_with_the_victims_own_levels_raises_nothing()
    {
        var burst = Enumerable.Range(0, 60).Select(n => 50.1 + (0.003 * n));
        var clone = Enumerable.Range(0, 60).Select(n => 80.2 + (0.47 * n));
        var times = Enumerable.Range(0, 300).Select(n => n * 0.5).Concat(burst).Concat(clone).Order();
        Assert.Empty(
            Watch(
                times.Zip(Simulated.Frames("a".Times(420)), (time, frame) => frame.With(timeNanos: (long)(time * 1e9)))
            ).Alerts
        );
    }

    [Fact]
    public void One_sniffer_catches_a_flood_on_a_steady_device_and_says_that_it_protects_weakly()
    {
        var beacons = Steady([-40], 0, 0.1024, 3000).ToArray();
        var (alerts, outcomes) = Watch(beacons.Concat(Steady([-62], 100, 0.006, 2000)).OrderBy(frame => frame.TimeNanos));
        var alert = Assert.Single(alerts);
        Assert.InRange(alert.Time.ToUnixNanos() / 1e9, 100, 100.5);
        Assert.InRange(alert.End.Value.ToUnixNanos() / 1e9, 111.5, 112.5);
        Assert.Equal(new Protection(ProtectionGrade.Weak, ProtectionWeakness.OneReceiver), outcomes[0].Protection);
        Assert.Empty(Watch(beacons).Alerts);
    }

    [Fact]
    public void Steered_data_is_no_second_sender_but_management_frames_with_its_levels_are()
    {
        var beacons = Steady([-50, -60, -70, -55, -65], 0, 0.1024, 600).ToArray();
        var others = Steady([-44, -68, -66, -62, -61], 20.03, 0.11, 300).ToArray();
        IEnumerable<OwnedFrame> With(FrameFacts facts) =>
            beacons.Concat(others.Select(frame => frame with { Header = frame.Header with { Facts = facts } })).OrderBy(
                frame => frame.TimeNanos
            );
        Assert.Empty(Watch(With(Data)).Alerts);
        Assert.Single(Watch(With(Management)).Alerts);
    }

    [Fact]
    public void A_long_attack_is_never_learned_as_usual()
    {
        var frames = Steady([-50, -60, -70, -55], 0, 0.5, 6000).Concat(Steady([-62, -52, -64, -68], 50.2, 0.47, 6000));
        var alert = Assert.Single(Watch(frames.OrderBy(frame => frame.TimeNanos)).Alerts);
        Assert.InRange(alert.End.Value.ToUnixNanos() / 1e9, 2860, 2875);
    }

    [Fact]
    public void Each_of_many_floods_is_caught_as_soon_as_the_first()
    {
        var floods = Enumerable.Range(1, 12).SelectMany(flood => Steady([-60], 90 * flood, 0.006, 1500));
        var alerts = Watch(Steady([-40], 0, 0.1024, 12_000).Concat(floods).OrderBy(frame => frame.TimeNanos)).Alerts;
        Assert.Equal(12, alerts.Count);
        Assert.All(alerts, alert => Assert.InRange(alert.Time.ToUnixNanos() / 1e9 % 90, 0, 1));
    }

    [Fact]
    public void An_attacker_who_edges_away_from_the_victim_is_caught()
    {
        float[] home = [-50, -60, -70, -55],
            away = [-62, -52, -64, -68];
        var creeping = Enumerable
            .Range(0, 3000)
            .SelectMany(n => Steady([.. home.Zip(away, (from, to) => float.Lerp(from, to, n / 3000f))], 50.2 + (0.47 * n), 1, 1));
        Assert.NotEmpty(Watch(Steady(home, 0, 0.5, 3000).Concat(creeping).OrderBy(frame => frame.TimeNanos)).Alerts);
    }

    [Fact]
    public void Frames_that_one_receiver_heard_count_however_slow_the_sender()
    {
        var victim = Steady([-100, -110], 0, 600, 120)
            .Select((frame, n) => n % 4 == 0 ? frame : frame with { Levels = frame.Levels[..1] });
        var clone = Steady([float.NaN, float.NaN, -85], 48_250, 590, 30);
        var (alerts, outcomes) = Watch(victim.Concat(clone).OrderBy(frame => frame.TimeNanos));
        Assert.Single(alerts);
        Assert.Equal(150, outcomes[0].Frames);
    }

    [Fact]
    public void A_level_and_its_only_antennas_copy_are_one_receiver()
    {
        var alone = Steady([-40], 0, 0.1024, 400)
            .Concat(Steady([-62], 30, 0.006, 100))
            .OrderBy(frame => frame.TimeNanos)
            .ToArray();
        var copied = alone.Select(frame => frame with { Levels = [frame.Levels[0], frame.Levels[0] with { Receiver = 1 }] });
        var (alerts, outcomes) = Watch(copied, "hall", "hall#0");
        Assert.Equal(AlertSerializer.ToLine(Watch(alone, "hall").Alerts.Single()), AlertSerializer.ToLine(alerts.Single()));
        Assert.Equal(ProtectionWeakness.OneReceiver, outcomes[0].Protection.Causes);
    }

    [Fact]
    public void The_summary_says_how_well_each_identity_is_protected_and_why()
    {
        var summary = new RunSummary();
        IEnumerable<OwnedFrame> Named(string identity, float[] levels, int count, float noiseDb = 0.7f) =>
            Steady(levels, 0, 0.5, count, noiseDb).Select(frame => frame.With(identity: identity));
        Watch([
            .. Named("steady", [-50, -60, -70, -55], 200),
            .. Named("young", [-50, -60, -70, -55], 12),
            .. Named("lone", [-50], 200),
            .. Named("wild", [-60], 200, noiseDb: 10),
            .. Named("passing", [-50, -60], 5),
        ])
            .Outcomes.ForEach(summary.Add);
        var printed = new StringWriter { NewLine = "\n" };
        summary.Verdict(617, [], 0).Write(printed);
        Assert.Equal(
            """
            No alerts. Judged 4 of 5 identities, from 617 frames.

            PROTECTION        IDENTITIES  WHY                           FOR EXAMPLE
            Well protected    1                                         steady
            Weakly protected  1           too few frames                young
            Weakly protected  1           one receiver                  lone
            Not protected     1           one receiver and wild levels  wild
            Not judged        1           fewer than 8 frames

            What would help most: more receivers, so that four or more hear each device.

            """,
            printed.ToString()
        );
    }

    [Theory]
    [InlineData(0f, false, 0.1f, 1.5, 2)]
    [InlineData(-9f, false, 0.1f, 0, 0)]
    [InlineData(30f, false, 0.1f, 2, 2)]
    [InlineData(30f, true, 0.1f, 0, 0)]
    [InlineData(30f, false, 0.0005f, 0, 0)]
    public void The_score_offset_is_bounded_and_learns_neither_from_alerts_nor_from_one_flood(
        float logOdds,
        bool isAlerting,
        float gapSeconds,
        double least,
        double most
    )
    {
        var offset = default(ScoreOffset);
        for (var frame = 0; frame < 3000; frame++)
        {
            offset.Add(logOdds, gapSeconds, isAlerting);
        }
        Assert.InRange(offset.LogOdds, least, most);
    }

    private static (List<Alert> Alerts, List<IdentityOutcome> Outcomes) Watch(
        IEnumerable<OwnedFrame> frames,
        params string[] names
    )
    {
        List<Alert> alerts = [];
        List<IdentityOutcome> outcomes = [];
        var receivers = new ReceiverSet(names.Length > 0 ? names : Enumerable.Range(0, 16).Select(n => $"r{n}"));
        var tracker = new IdentityTracker(
            Model.Default,
            new WatchOptions(),
            receivers,
            new TrackerListener { AlertEnded = alerts.Add, Forgotten = outcomes.Add }
        );
        foreach (var frame in frames)
        {
            tracker.Add(frame.View());
        }
        tracker.Finish();
        return (alerts, outcomes);
    }

    private IEnumerable<OwnedFrame> Steady(float[] meansDbm, double start, double period, int count, float noiseDb = 0.7f) =>
        Enumerable
            .Range(0, count)
            .Select(n => new OwnedFrame(
                new FrameHeader((long)(1e6 * (start + (n * period))) * 1000, "device", Facts: Management),
                [
                    .. meansDbm
                        .Select((mean, r) => new Level(r, MathF.Round(mean + (noiseDb * rng.Bell()))))
                        .Where(level => level.RssDbm < 0),
                ]
            ));
}
