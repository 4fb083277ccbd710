using Doppel.Signals;
using Doppel.Sites;
using static Doppel.Tests.Support.AccessPoint;

namespace Doppel.Tests.Core.Counts;

/// <summary>Wi-Fi at sniffers that each stray as real ones do. docs/accuracy.md gives these figures.</summary>
[Slow]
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
        Assert.InRange(Report($"honest, hops {hops}", alerts), 0, HonestTrials / 200);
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
        Assert.InRange(Report($"mimics, hops {hops}", alerts), 0.95 * Trials, Trials);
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
        Assert.InRange(Report($"null frames at {nullRateMbps} Mbit/s, {sniffers} sniffers", alerts), 0, 1);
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
        Assert.InRange(Report($"both ways in one incident, {sniffers} sniffers", alerts), 0.9 * Trials, Trials);
    }

    private static OwnedFrame AsClient(OwnedFrame frame) => frame with { Header = frame.Header with { Identity = "client" } };

    /// <summary>Returns how many trials raised an alert.</summary>
    private static int Report(string what, List<Alert>[] alerts)
    {
        var alerted = alerts.Count(each => each.Count > 0);
        TestContext.Current.SendDiagnosticMessage($"{what}: {alerted} of {alerts.Length} alerted");
        return alerted;
    }
}
