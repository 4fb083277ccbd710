using Doppel.Counts;
using Doppel.Detectors;
using Doppel.Numerics;
using Doppel.Signals;
using Doppel.Tracking;
using static Doppel.Signals.ManagementSubtype;
using static Doppel.Tests.Support.AccessPoint;

namespace Doppel.Tests.Core.Counts;

/// <summary>What sequence numbers and beacon clocks add to the levels, mostly at one sniffer.</summary>
public class CountAndClockTests
{
    private static readonly AccessPoint Victim = new(-50);
    private static readonly AccessPoint Attacker = new(-66) { FirstNumber = 3000, ClockSeconds = 700 };
    private static readonly OwnedFrame[] Usual = Victim.Beacons(0, 40);

    public static TheoryData<string> HonestChanges =>
        [
            "strays",
            "second count",
            "restart",
            "move",
            "late restart elsewhere",
            "OFDM",
            "scan",
            "stall",
            "damaged clock",
            "reordered",
            "delivered twice",
            "two cards",
            "weak responses",
            "short interval",
            "carried while its count jumps",
            "stall of beacons numbered 0",
        ];

    [Theory]
    [InlineData("counting")]
    [InlineData("zeros")]
    [InlineData("random")]
    public void Deauthentications_from_elsewhere_are_confirmed_however_they_are_numbered(string numbering)
    {
        var rng = new Rng(1);
        int Number(int n) =>
            numbering == "counting" ? n
            : numbering == "zeros" ? 0
            : rng.Next(4096);
        var forged = Attacker.Send(Deauthentication, 20.05, 40, 0.02, Number);

        var alert = Assert.Single(AlertsOf(Usual, forged));
        Assert.Equal(AlertConfidence.Confirmed, alert.Confidence);
        Assert.Equal([Witness.Levels, Witness.Count], alert.Witnesses);
        Assert.InRange(Seconds(alert.Start), 20, 20.4);
        Assert.InRange(Seconds(alert.End.Value), 20.6, 21);
        Assert.All(alert.Evidence.Frames, frame => Assert.Equal(frame.Facts.Is(Deauthentication), frame.Sender == 2));
    }

    [Fact]
    public void A_twin_beside_its_victim_is_suspected_and_then_confirmed_by_its_clock()
    {
        var twin = (Attacker with { LevelsDbm = [-50] }).Beacons(20.05, 30);

        var (raised, confirmed, ended) = Watch(Usual, twin);
        Assert.Equal(AlertConfidence.Suspected, Assert.Single(raised).Confidence);
        Assert.Null(Assert.Single(confirmed).End);
        var alert = Assert.Single(ended);
        Assert.Equal(AttackPattern.Twin, alert.Evidence.Pattern);
        Assert.Equal([Witness.Count, Witness.Clock], alert.Witnesses);
        Assert.Equal(twin.Length, alert.SenderLevels[1].Frames);
        Assert.Equal(SenderRole.Newcomer, alert.Senders[1].Role);
    }

    [Fact]
    public void An_alert_ends_with_its_twin_though_the_victim_later_reaches_the_twins_last_number()
    {
        var alert = Assert.Single(AlertsOf(Victim.Beacons(0, 150), (Attacker with { FirstNumber = 1600 }).Beacons(30.05, 40)));
        Assert.Equal(40, Seconds(alert.End.Value), 0.3);
    }

    [Fact]
    public void A_flood_is_not_excused_by_its_rate() =>
        Assert.Single(
            AlertsOf(Usual, (Attacker with { LevelsDbm = [-70], RateMbps = 24 }).Send(Deauthentication, 20.05, 400, 0.01))
        );

    [Fact]
    public void A_twin_with_no_usable_level_is_caught_by_its_clock()
    {
        var alert = Assert.Single(AlertsOf(Usual, (Attacker with { LevelsDbm = [] }).Beacons(20.05, 22)));
        Assert.Contains(Witness.Clock, alert.Witnesses);
        Assert.Null(alert.Senders[1].LoudestAt);
    }

    [Fact]
    public void A_second_clock_in_the_other_band_stays_suspected() =>
        Assert.Equal(
            AlertConfidence.Suspected,
            Assert.Single(AlertsOf(Usual, (Attacker with { LevelsDbm = [-50], Channel = "36" }).Beacons(20.05, 30))).Confidence
        );

    [Theory]
    [InlineData(0, "6")]
    [InlineData(0, "11")]
    [InlineData(1, "6")]
    public void A_relay_or_a_forger_who_copies_the_count_and_the_clock_is_caught(int numbersAhead, string channel)
    {
        var copies = Usual[200..300]
            .Select(frame => new OwnedFrame(
                frame.Header with
                {
                    TimeNanos = frame.TimeNanos + (20 * UnixTime.Millisecond),
                    Channel = channel,
                    Facts = frame.Header.Facts with { Sequence = frame.Header.Facts.Sequence + numbersAhead },
                },
                [new Level(0, frame.Levels[0].RssDbm - 16)]
            ));

        var alert = Assert.Single(AlertsOf(Usual, copies));
        Assert.Equal(AlertConfidence.Confirmed, alert.Confidence);
        Assert.Contains(Witness.Count, alert.Witnesses);
        Assert.Equal(-66, alert.SenderLevels[1].Levels[0].MeanDbm, 2.0);
    }

    [Theory]
    [InlineData("random clock")]
    [InlineData("takeover with the same clock")]
    [InlineData("relay on another channel from the start")]
    public void A_rarer_forger_is_caught(string forger)
    {
        var rng = new Rng(3);
        IEnumerable<OwnedFrame> frames = forger switch
        {
            "random clock" =>
            [
                .. Usual,
                .. (Attacker with { LevelsDbm = [-50] })
                    .Beacons(20.05, 30)
                    .Select(frame =>
                        frame.Changed(facts => facts with { ClockMicros = 1_000_000 * (ulong)rng.Next(int.MaxValue) })
                    ),
            ],
            "takeover with the same clock" =>
            [
                .. Victim.Beacons(0, 20),
                .. (Attacker with { ClockSeconds = Victim.ClockSeconds }).Beacons(21, 40),
            ],
            _ =>
            [
                .. Usual,
                .. (Victim with { LevelsDbm = [-66], Channel = "11" })
                    .Beacons(0, 40)
                    .Select(frame => frame.With(timeNanos: frame.TimeNanos + 20_000_000)),
            ],
        };
        Assert.Single(AlertsOf(frames));
    }

    [Fact]
    public void A_takeover_is_confirmed_and_lasts_as_long_as_the_newcomer()
    {
        var alert = Assert.Single(AlertsOf(Victim.Beacons(0, 20), Attacker.Beacons(21, 90)));
        Assert.Equal(AttackPattern.Takeover, alert.Evidence.Pattern);
        Assert.Equal(AlertConfidence.Confirmed, alert.Confidence);
        Assert.Equal([Witness.Levels, Witness.Count, Witness.Clock], alert.Witnesses);
        Assert.Equal(21, Seconds(alert.Start), 0.01);
        Assert.Equal(90, Seconds(alert.End.Value), 0.3);
    }

    [Theory]
    [MemberData(nameof(HonestChanges))]
    public void An_honest_change_raises_nothing(string change)
    {
        OwnedFrame Shifted(OwnedFrame frame, float db) => frame with { Levels = [new Level(0, frame.Levels[0].RssDbm + db)] };
        var restarted = Victim with { FirstNumber = 0, ClockSeconds = -20.9 };
        IEnumerable<OwnedFrame> frames = change switch
        {
            "strays" => Usual.Select((frame, n) => n > 100 && n % 3 == 0 ? Shifted(frame, -20) : frame),
            "second count" => [.. Usual, .. (Victim with { FirstNumber = 7 }).Send(ProbeResponse, 20.05, 60, 0.03)],
            "restart" => [.. Victim.Beacons(0, 20), .. restarted.Beacons(21, 40)],
            "move" => Usual.Select((frame, n) => n > 200 ? Shifted(frame, -20) : frame),
            "late restart elsewhere" => [.. Victim.Beacons(0, 20), .. Attacker.Beacons(30, 50)],
            "OFDM" => [.. Usual, .. (Attacker with { LevelsDbm = [-70], RateMbps = 24 }).Send(ProbeResponse, 20.05, 60, 0.07)],
            "scan" => [.. Usual, .. Attacker.Send(ProbeRequest, 20.05, 60, 0.03)],
            // The sniffer holds its frames back, and stamps them all when it delivers them.
            "stall" => Usual
                .Select((frame, n) => n % 100 >= 60 ? frame.With(timeNanos: Usual[n / 100 * 100 + 89].TimeNanos + n) : frame)
                .Where((_, n) => n % 100 < 90),
            "stall of beacons numbered 0" => Usual
                .Select(
                    (frame, n) =>
                        n % 100 >= 60 ? frame.With(timeNanos: Usual[n / 100 * 100 + 89].TimeNanos + (n * 100_000)) : frame
                )
                .Where((_, n) => n % 100 < 90)
                .Select(frame => frame.Changed(facts => facts with { Sequence = 0 })),
            "carried while its count jumps" => Usual.Select(
                (frame, n) =>
                    Shifted(frame, -0.7f * Math.Clamp(n - 185, 0, 35))
                        .Changed(facts => facts with { Sequence = n + (n < 200 ? 0 : 900) })
            ),
            "delivered twice" =>
            [
                .. Usual,
                .. Usual[200..210].Select(frame => frame.With(timeNanos: frame.TimeNanos + 2_050_000_000)),
            ],
            "two cards" => [.. Usual, .. Usual.Select(frame => Shifted(frame, -15).With(timeNanos: frame.TimeNanos + 4_000_000))],
            "weak responses" =>
            [
                .. Usual,
                .. (Attacker with { ClockSeconds = Victim.ClockSeconds }).Send(ProbeResponse, 20.05, 30, 0.07),
            ],
            "short interval" => Victim.Send(Beacon, 0, 600, BeaconSeconds / 2).Select((frame, n) => Shifted(frame, n % 2 * -12)),
            "damaged clock" => Usual.Select(
                (frame, n) =>
                    n % 10 == 8 ? frame.Changed(facts => facts with { ClockMicros = facts.ClockMicros ^ (1ul << 40) }) : frame
            ),
            _ => Usual.Select(
                (frame, n) =>
                    Shifted(frame, -0.1f * n).Changed(facts => facts with { Sequence = 1000 + (n % 10 < 2 ? n ^ 1 : n) })
            ),
        };
        Assert.Empty(AlertsOf(frames));
    }

    [Theory]
    [InlineData("action frames", false)]
    [InlineData("damaged numbers", false)]
    [InlineData("disassociations", true)]
    public void A_few_frames_that_are_11_dB_off_are_two_counts_unless_honest_radios_send_such(string sent, bool areTwoCounts)
    {
        var other = Attacker with { LevelsDbm = [-61] };
        var frames = sent switch
        {
            "action frames" => other.Send(ManagementSubtype.Action, 20.05, 6, 1),
            "damaged numbers" => other.Send(Disassociation, 20.05, 13, 0.11, n => 4000 - (190 * n)),
            _ => other.Send(Disassociation, 20.05, 6, 1),
        };
        var witness = new CountAndClockWitness();
        var groups = new FrameGroups(new ReceiverSet(["hall"])).Of(witness.Frames, apartDb: 9);
        var findings = Usual
            .Concat(frames)
            .OrderBy(frame => frame.TimeNanos)
            .Select(frame => witness.Add(frame.View(), float.NaN, groups));
        Assert.Equal(areTwoCounts, findings.Any(finding => finding is not null));
    }

    [Fact]
    public void OFDM_frames_that_are_far_louder_than_the_beacons_are_not_explained_by_their_modulation() =>
        Assert.Single(
            AlertsOf(Usual, (Attacker with { LevelsDbm = [-28], RateMbps = 54 }).Send(Deauthentication, 20.05, 10, 0.5))
        );

    [Fact]
    public void Two_sniffers_whose_own_clocks_disagree_are_not_two_radios()
    {
        var second = Usual.Select(frame =>
            frame.With(timeNanos: frame.TimeNanos + 5_050_000_000) with
            {
                Levels = [new Level(1, -60)],
            }
        );
        Assert.DoesNotContain(AlertsOf(Usual, second), alert => alert.Witnesses.Contains(Witness.Clock));
    }

    [Fact]
    public void With_several_receivers_the_levels_decide_even_on_one_unbroken_count()
    {
        var here = new AccessPoint(-50, -60, -70, -55).Beacons(0, 40);
        var there = new AccessPoint(-68, -48, -58, -72).Beacons(0, 40);
        var rng = new Rng(2);

        var alert = Assert.Single(AlertsOf([.. here.Select((frame, n) => n > 200 && rng.Chance(0.5) ? there[n] : frame)]));
        Assert.Equal([Witness.Levels], alert.Witnesses);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void Another_radios_counts_back_the_levels_only_if_there_are_two(bool hasOwnCount)
    {
        OwnedFrame Numbered(OwnedFrame frame, int number) =>
            frame with
            {
                Header = frame.Header with { Facts = new FrameFacts { Sequence = number % 256 } },
            };
        var here = new AccessPoint(-50, -60, -70, -55).Beacons(0, 40);
        var there = new AccessPoint(-56, -55, -64, -61).Beacons(20.05, 40);
        var frames = hasOwnCount
            ? [.. here.Select(Numbered), .. there.Select((frame, n) => Numbered(frame, n + 70))]
            : here.Concat(there).OrderBy(frame => frame.TimeNanos).Select(Numbered);

        Assert.Equal(hasOwnCount, Assert.Single(AlertsOf(frames)).Witnesses.Contains(Witness.Count));
    }

    [Fact]
    public void Counts_and_clocks_allocate_nothing_once_warm()
    {
        var tracker = Tracker(new TrackerListener(), new TrackerLimits(LoggedFrames: FrameLog.LeastCapacity));
        OwnedFrame[] frames =
        [
            .. Victim
                .Beacons(0, 800)
                .Concat((Victim with { FirstNumber = 7 }).Send(ProbeResponse, 0.05, 10_000, 0.07))
                .OrderBy(frame => frame.TimeNanos),
        ];
        Array.ForEach(frames[..^500], frame => tracker.Add(frame.View()));
        var before = GC.GetAllocatedBytesForCurrentThread();
        for (var n = frames.Length - 500; n < frames.Length; n++)
        {
            tracker.Add(frames[n].View());
        }
        Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
    }

    [Fact]
    public void The_library_says_when_an_alert_is_confirmed()
    {
        var watcher = new Watcher(Model.BuiltIn(Radio.Wifi));
        var confirmed = new List<Alert>();
        watcher.AlertConfirmed += confirmed.Add;
        var twin = (Attacker with { LevelsDbm = [-50] }).Beacons(20.05, 30);
        foreach (var frame in Usual.Concat(twin).OrderBy(frame => frame.TimeNanos))
        {
            var facts = frame.Header.Facts;
            var time = UnixTime.ToDate(frame.TimeNanos);
            var dbm = frame.Levels[0].RssDbm;
            watcher.PushNumbered(time, "ap", "hall", dbm, facts.Sequence, WifiFrameType.Management, 8, false, facts.ClockMicros);
        }
        watcher.Finish();
        Assert.Contains(Witness.Clock, Assert.Single(confirmed).Witnesses);
    }

    private static double Seconds(DateTimeOffset time) => time.ToUnixNanos() / 1e9;
}
