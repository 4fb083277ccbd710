using Doppel.Signals;
using Doppel.Sites;
using static Doppel.Tests.Support.AccessPoint;

namespace Doppel.Tests.Core.Counts;

/// <summary>Wi-Fi at sniffers that each stray as real ones do.</summary>
[Slow, Figures]
public class SeveralSniffersTests
{
    private const int Trials = 200,
        HonestTrials = 600;

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Honest_access_points_stay_quiet_for_five_minutes(bool hops)
    {
        var alerts = OfficeTrials.Run(HonestTrials, seed =>
        {
            var trial = new SnifferTrial(seed, hops: hops);
            return AlertsOf(trial.Hear(trial.Announcements(300), trial.Home));
        });
        Assert.InRange(Report($"Honest access points with an alert in five minutes, {Tuning(hops)}", alerts), 0, HonestTrials / 200);
        Assert.DoesNotContain(alerts.SelectMany(each => each), alert => alert.Confidence == AlertConfidence.Confirmed);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Forgers_that_copy_counts_and_clocks_are_caught(bool hops)
    {
        var alerts = OfficeTrials.Run(Trials, seed =>
        {
            var trial = new SnifferTrial(seed, hops: hops);
            var own = trial.Announcements(90);
            var delayNanos = (5 + trial.Next(90)) * UnixTime.Millisecond;
            var forged =
                from frame in own
                where frame.TimeNanos > 60 * UnixTime.Second && frame.Header.Facts.Is(ManagementSubtype.Beacon)
                select frame
                    .With(timeNanos: frame.TimeNanos + delayNanos)
                    .Changed(facts =>
                        facts with
                        {
                            Sequence = (facts.Sequence + 1) % FrameFacts.WifiSequences,
                            ClockMicros = facts.ClockMicros + (ulong)(delayNanos / 1000),
                        }
                    );
            return AlertsOf(trial.Hear(own, trial.Home), trial.Hear(forged, trial.Elsewhere));
        });
        Assert.InRange(Report($"Forgers that copy the count and the clock, caught within 30 s, {Tuning(hops)}", alerts), 0.95 * Trials, Trials);
    }

    [Theory]
    [InlineData(1, 24)]
    [InlineData(4, 24)]
    [InlineData(4, 1)]
    public void A_clients_null_frames_may_differ_from_its_data(int sniffers, double nullRateMbps)
    {
        var alerts = OfficeTrials.Run(Trials, seed =>
        {
            var trial = new SnifferTrial(seed, sniffers);
            var data = new AccessPoint { RateMbps = 24 }.Data(0, 600, 0.2);
            var nulls = new AccessPoint { RateMbps = nullRateMbps, FirstNumber = 3000 }.Data(0.07, 120, 1, subtype: 4);
            var frames = data.Concat(nulls).OrderBy(frame => frame.TimeNanos);
            return AlertsOf(trial.Hear(frames, trial.Home, frame => frame.Header.Facts.IsNull ? 10 : 0));
        });
        var what = $"Honest clients with an alert, whose null frames at {nullRateMbps} Mbit/s are 10 dB louder than their data";
        Assert.InRange(Report($"{what}, at {MessageText.Count(sniffers, "sniffer")}", alerts), 0, 1);
    }

    /// <summary>
    /// As aireplay-ng does, the tool sends each deauthentication both ways on one count. The client's data goes on.
    /// </summary>
    [Theory]
    [InlineData(1)]
    [InlineData(4)]
    public void A_tool_that_forges_both_ways_makes_one_incident_of_two_alerts(int sniffers)
    {
        var alerts = OfficeTrials.Run(Trials, seed =>
        {
            var trial = new SnifferTrial(seed, sniffers);
            var data = new AccessPoint { RateMbps = trial.Next(2) == 0 ? 24 : 130 }.Data(0, 300, 0.2);
            var forged = new AccessPoint { FirstNumber = 0 }.Send(ManagementSubtype.Deauthentication, 30, 128, 0.004);
            // One sniffer cannot tell most positions apart, so there the tool is at the victims' position, 12 dB or more off.
            var toolDb = sniffers == 1 ? (12 + trial.Next(12)) * ((2 * trial.Next(2)) - 1) : 0;
            OwnedFrame[] frames =
            [
                .. trial.Hear(trial.Announcements(60), trial.Home),
                .. trial.Hear(data, trial.Home).Select(AsClient),
                .. trial
                    .Hear(forged, sniffers == 1 ? trial.Home : trial.Elsewhere, _ => toolDb)
                    .Select(frame => frame.Header.Facts.Sequence % 2 == 0 ? frame : AsClient(frame)),
            ];
            List<Alert> settled = [];
            var site = new SingleTracker(
                Model.Default,
                new WatchOptions(),
                Office.Receivers(),
                new(),
                new LocalSite { AlertSettled = settled.Add }
            );
            Array.ForEach([.. frames.OrderBy(frame => frame.TimeNanos)], frame => site.Add(frame.View()));
            site.Finish();
            var isRight =
                settled.DistinctBy(alert => alert.Identity).Count() == 2
                && settled.DistinctBy(alert => alert.Incident).Count() == 1;
            return isRight ? settled : [];
        });
        const string What = "Deauthentications forged both ways, with both victims in one incident";
        Assert.InRange(Report($"{What}, at {MessageText.Count(sniffers, "sniffer")}", alerts), 0.9 * Trials, Trials);
    }

    private static OwnedFrame AsClient(OwnedFrame frame) => frame with { Header = frame.Header with { Identity = "client" } };

    private static string Tuning(bool hops) => hops ? "at 4 sniffers that hop in step" : "at 4 parked sniffers";

    /// <summary>Returns how many trials raised an alert.</summary>
    private static int Report(string what, List<Alert>[] alerts)
    {
        var alerted = alerts.Count(each => each.Count > 0);
        Figures.Report("sniffers", what, $"{alerted} of {alerts.Length}");
        return alerted;
    }
}
