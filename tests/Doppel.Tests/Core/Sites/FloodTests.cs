using Doppel.Detectors;
using Doppel.Signals;
using Doppel.Sites;

namespace Doppel.Tests.Core.Sites;

public class FloodTests
{
    private const long Start = 1_700_000_000 * UnixTime.Second,
        Twentieth = UnixTime.Second / 20;

    private readonly Random rng = new(1);

    [Theory, InlineData(4), InlineData(12)]
    public void A_new_address_for_each_frame_is_one_flood_that_counts_them(int receivers)
    {
        for (var seed = 0; seed < 12; seed++)
        {
            var trial = new OfficeTrial(seed, receivers);
            var spots = trial.Apart(2, 3);
            for (var frame = 0; frame < 1200; frame++)
            {
                trial.Send($"invented {frame}", spots[0], Twentieth);
                trial.Send("honest", spots[1], 0);
            }
            trial.Site.Finish();
            var alert = Assert.Single(trial.Settled);
            Assert.Equal(AlertKind.Flood, alert.Kind);
            Assert.InRange(alert.Senders[1].Addresses.Value, 1080, 1200);
            Assert.InRange((alert.Time - alert.Start).TotalSeconds, 5, 30);
        }
    }

    [Theory, Figures, InlineData(1, 0.4), InlineData(2, 0.55), InlineData(4, 0.95)]
    public void Fewer_receivers_miss_some_flooders(int receivers, double least)
    {
        var share = OfficeTrials.Share(50, seed =>
        {
            var trial = new OfficeTrial(seed, receivers);
            var spot = trial.Apart(2, 3)[0];
            for (var frame = 0; frame < 1200; frame++)
            {
                trial.Send($"invented {frame}", spot, Twentieth);
            }
            trial.Site.Finish();
            return trial.Settled is [{ Kind: AlertKind.Flood }];
        });
        Figures.Report("floods", $"Caught in one alert, of 50 at {MessageText.Count(receivers, "receiver")}", $"{share:0%}");
        Assert.InRange(share, least, 1);
    }

    [Fact]
    public void Two_flooders_in_two_places_are_two_floods()
    {
        var trial = new OfficeTrial(seed: 1);
        var first = trial.MostUnlike(trial.AllSpots()[0]);
        CheckSpot[] spots = [first, trial.MostUnlike(first)];
        for (var frame = 0; frame < 2400; frame++)
        {
            trial.Send($"invented {frame}", spots[frame % 2], Twentieth / 2);
        }
        trial.Site.Finish();
        Assert.Equal(2, trial.Settled.Select(alert => alert.Incident).Distinct().Count());
        Assert.All(trial.Settled, alert => Assert.InRange(alert.Senders[1].Addresses.Value, 1000, 1400));
    }

    [Theory, InlineData(1), InlineData(4), InlineData(12)]
    public void Thousands_of_slow_devices_all_over_an_office_are_no_flood_as_the_input_begins(int receivers)
    {
        for (var seed = 0; seed < 6; seed++)
        {
            var trial = new OfficeTrial(seed, receivers);
            var spots = trial.AllSpots();
            for (var frame = 0; frame < 3000; frame++)
            {
                trial.Send($"tag {frame % 1500}", spots[frame % 1500 % spots.Length], Twentieth / 2);
            }
            trial.Site.Finish();
            Assert.Empty(trial.Settled);
        }
    }

    [Fact]
    public void A_shelf_of_tags_that_are_heard_again_is_no_flood() =>
        Assert.Empty(
            Alerts(Enumerable.Range(0, 6000).Where(_ => rng.Next(3) > 0).Select(n => Heard(n / 100.0, $"{n % 1000}", -60)))
        );

    [Fact]
    public void Advertising_spam_at_one_receiver_is_found_after_it_has_stopped_and_a_pause_does_not_end_it()
    {
        IEnumerable<OwnedFrame> Spam(int second) =>
            Enumerable.Range(0, 200).Select(n => Heard(second + (n / 25.0), $"{second} {n}", -55));
        var honest = Enumerable.Range(0, 1500).Select(n => Heard(n, "phone", -70));
        var alerts = Alerts([.. Spam(10), .. Spam(200), .. Spam(1200), .. honest]);
        Assert.Equal(
            [("10 0", 400), ("1200 0", 200)],
            alerts.Select(alert => (alert.Identity, alert.Senders[1].Addresses.Value))
        );
    }

    [Fact]
    public void A_bus_ride_past_access_points_with_16_networks_each_is_no_flood()
    {
        IEnumerable<OwnedFrame> Passed(int number)
        {
            var (count, micros, dbm) = (rng.Next(4096), rng.NextInt64(1L << 40), -92 + rng.Next(number % 5 == 0 ? 35 : 8));
            return Enumerable
                .Range(0, number % 3 == 0 ? 16 : 1)
                .Select(n =>
                    Heard((number / 3.0) + (n / 1000.0), $"{number:x8}:{n:x2}", dbm, Beacon(count + n, micros + (1000 * n)))
                );
        }
        Assert.Empty(Alerts(Enumerable.Range(0, 2000).SelectMany(Passed)));
    }

    [Fact]
    public void Access_points_that_number_every_beacon_0_are_no_flood_while_their_clocks_run() =>
        Assert.Empty(Alerts(Enumerable.Range(0, 4000).Select(n => Heard(n / 400.0, $"{n % 40}", -50, Beacon(0, n * 2500L)))));

    [Fact]
    public void Phones_that_probe_under_ever_new_addresses_are_no_flood() =>
        Assert.Empty(
            Alerts(
                Enumerable.Range(0, 1000).Select(n => Heard(n / 20.0, $"{n}", -50, Management(ManagementSubtype.ProbeRequest, n)))
            )
        );

    [Fact]
    public void Beacons_on_one_count_are_a_flood_though_the_card_gives_them_its_running_clock()
    {
        var beacons = Enumerable
            .Range(0, 60)
            .Select(n => Heard(n, $"{rng.NextInt64():x16}"[4..], -80, Beacon(3 * n, n * 1_000_000L)));
        var alert = Assert.Single(Alerts(beacons));
        Assert.Equal(["beacon_flood"], alert.Techniques);
        Assert.InRange(alert.Senders[1].Addresses.Value, 55, 60);
    }

    [Theory, InlineData("mine", 1), InlineData("a neighbour's", 0)]
    public void With_a_watch_list_only_a_flood_that_aims_at_a_listed_device_is_raised(string target, int floods)
    {
        var requests = Enumerable
            .Range(0, 100)
            .Select(n => Heard(n / 10.0, $"{n}", -50, Management(ManagementSubtype.Authentication, 0)));
        var alerts = Alerts(
            requests.Select(frame => frame with { Header = frame.Header with { Content = new(target) } }),
            "mine"
        );
        Assert.Equal(floods, alerts.Count);
        Assert.All(alerts, alert => Assert.Equal(100, alert.Senders[1].Targets["mine"]));
    }

    private static FrameFacts Management(ManagementSubtype subtype, int number) =>
        new(FrameType.Management, 10) { Subtype = (int)subtype, Sequence = number % 4096 };

    private static FrameFacts Beacon(int number, long micros) =>
        Management(ManagementSubtype.Beacon, number) with
        {
            ClockMicros = (ulong)micros,
        };

    private static List<Alert> Alerts(IEnumerable<OwnedFrame> frames, params string[] watched)
    {
        List<Alert> alerts = [];
        var site = new LocalSite { AlertSettled = alerts.Add };
        var options = new WatchOptions { Watched = watched };
        var tracker = new SingleTracker(Model.Default, options, new ReceiverSet(["hall"]), new TrackerListener(), site);
        foreach (var frame in frames.OrderBy(frame => frame.TimeNanos))
        {
            tracker.Add(frame.View());
        }
        tracker.Finish();
        return alerts;
    }

    private OwnedFrame Heard(double second, string identity, int dbm, FrameFacts facts = default) =>
        new(new FrameHeader(Start + (long)(second * 1e9), identity, null, facts), [new Level(0, dbm + rng.Next(-2, 3))]);
}
