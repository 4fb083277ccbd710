using Doppel.Signals;
using static Doppel.Tests.Support.AccessPoint;

namespace Doppel.Tests.Core.Counts;

/// <summary>Wi-Fi at sniffers that each stray as real ones do. docs/accuracy.md gives these figures.</summary>
[Slow]
public class SeveralSniffersTests
{
    private const int Trials = 200;

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Honest_access_points_stay_quiet_for_five_minutes(bool hops)
    {
        var alerts = OfficeTrials.Run(Trials*5, seed =>
        {
            var trial = new SnifferTrial(seed, hops: hops);
            return AlertsOf(trial.Hear(trial.Announcements(300), trial.Home));
        });
        Assert.InRange(Report($"honest, hops {hops}", alerts), 0, 1);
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
                select frame.With(timeNanos: frame.TimeNanos + delayNanos).Changed(facts => facts with
                {
                    Sequence = (facts.Sequence + 1) % FrameFacts.WifiSequences,
                    ClockMicros = facts.ClockMicros + (ulong)(delayNanos / 1000),
                });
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

    /// <summary>Returns how many trials raised an alert.</summary>
    private static int Report(string what, List<Alert>[] alerts)
    {
        var alerted = alerts.Count(each => each.Count > 0);
        TestContext.Current.SendDiagnosticMessage($"{what}: {alerted} of {alerts.Length} alerted"+string.Join(" ", alerts.Index().Where(e => e.Item.Count>0 && alerted<30).Select(e => $" {e.Index}:{e.Item[0].Confidence}:{string.Join("+",e.Item[0].Witnesses)}")));
        return alerted;
    }
}
