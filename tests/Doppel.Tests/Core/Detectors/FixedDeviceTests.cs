using System.Text.Json.Nodes;
using Doppel.Detectors;
using Doppel.Signals;
using Doppel.Tracking;

namespace Doppel.Tests.Core.Detectors;

public class FixedDeviceTests
{
    [Theory, Figures]
    [InlineData(1, 0.27)]
    [InlineData(2, 0.66)]
    [InlineData(4, 0.78)]
    [InlineData(12, 0.95)]
    public void Moves_of_8_metres_are_caught_with_few_receivers(int receivers, double least)
    {
        var share = OfficeTrials.Share(200, seed => OfficeTrials.IsMoveCaught(seed, receivers));
        Figures.Report("fixed", $"Moves caught within 100 frames, of 200 at {MessageText.Count(receivers, "receiver")}", $"{share:0%}");
        Assert.InRange(share, least, 1);
    }

    [Theory]
    [InlineData(1, "weakly", "most moves missed")]
    [InlineData(2, "weakly", "many moves missed")]
    [InlineData(12, "well", "")]
    public void The_grade_of_a_fixed_device_says_whether_a_move_would_be_noticed(int receivers, string grade, string cause)
    {
        var names = new ReceiverSet(Enumerable.Range(0, receivers).Select(n => $"r{n}"));
        var tracker = new IdentityTracker(Model.Default, new WatchOptions { FixedIdentities = ["*"] }, names, new TrackerListener());
        var rng = new Random(0);
        for (var n = 0; n < 200; n++)
        {
            Level[] levels = [.. Enumerable.Range(0, receivers).Select(receiver => new Level(receiver, -50 - (3 * receiver) + rng.Next(3)))];
            tracker.Add(new Frame(new FrameHeader(n * UnixTime.Second / 10, "device"), levels));
        }
        var protection = tracker.Find("device").Spoofing.ProtectionAt(names);
        Assert.Equal(grade, protection.Name);
        Assert.EndsWith(cause, protection.Why);
    }

    [Fact, Figures]
    public void The_still_recordings_raise_at_most_six_displaced_alerts()
    {
        string[] sites = ["department-wifi", "mountain-lorawan", "basement-zigbee"];
        var paths = sites.Select(site => $"life/{site}/check.csv.gz").Append("sites/office-ble/check.csv");
        var alerts = paths.Sum(path => Displaced(path).Length);
        Figures.Report("fixed", "False `displaced` alerts on the still recordings of four real sites, all declared fixed", $"{alerts}");
        Assert.InRange(alerts, 0, 6);
    }

    [Theory]
    [InlineData("missed-move-on-new-channel", "")]
    [InlineData("false-fixed-steered-data.csv.gz", "")]
    [InlineData("false-roving-receiver.csv.gz", "")]
    public void A_new_channel_steering_or_a_carried_receiver_is_no_move(string input, string moved) =>
        Assert.Equal(moved, string.Join(' ', Displaced($"cases/fusion/{input}").Order()));

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_receiver_that_loses_gain_or_is_moved_is_named_once_and_a_later_move_is_caught(bool isMoved)
    {
        var outcomes = OfficeTrials.Run(3, seed => OfficeTrials.ChangeReceiver(seed, receivers: 4, isMoved));
        Assert.All(outcomes, outcome => Assert.Equal([outcome.Receiver], outcome.Named));
        Assert.All(outcomes, outcome => Assert.InRange(outcome.EarlyAlerts, 0, 1));
        Assert.All(outcomes, outcome => Assert.True(outcome.IsMoveCaught));
    }

    [Fact]
    public void Many_devices_that_move_at_once_are_not_taken_for_a_receiver()
    {
        var trial = new OfficeTrial(seed: 0, receivers: 2, areFixed: true);
        var spots = trial.AllSpots();
        trial.Rounds(100, spots);
        trial.Rounds(100, [.. spots.Select(spot => spots.MaxBy(spot.MetresTo))]);
        Assert.Empty(trial.Changes);
        Assert.InRange(trial.Raised.Count, 13, 25);
    }

    /// <summary>
    /// As the first device moves by 20 dB, five more addresses drop by 15 dB. Old ones would show a changed receiver.
    /// </summary>
    [Theory]
    [InlineData(30, true)]
    [InlineData(300, false)]
    public void Addresses_that_are_new_under_a_fixed_prefix_cannot_blame_the_receiver(int secondsHeard, bool isDisplaced)
    {
        var rows =
            from tick in Enumerable.Range(0, 800)
            from device in Enumerable.Range(0, tick >= 2 * (300 - secondsHeard) ? 9 : 4)
            let dropDb = tick < 600 ? 0 : device == 0 ? 20 : device >= 4 ? 15 : 0
            select $"{1_700_000_000 + (tick / 2.0)},ap{device},{-40 - (2 * device) - ((tick + device) % 3) - dropDb}\n";

        var run = Run.Piped($"time,identity,hall\n{string.Concat(rows)}", "detect", "-", "--fixed", "ap*", "--format", "csv").Succeeds();

        Assert.Equal(isDisplaced, run.Lines.Any(line => line.StartsWith("ap0,displaced", StringComparison.Ordinal)));
        Assert.Equal(!isDisplaced, run.Error.Contains("began to hear"));
    }

    private static string[] Displaced(string path) =>
        [
            .. from line in Run.Doppel("detect", Needs.Shared(path), "--fixed", "*", "--format", "jsonl").Lines
            let alert = JsonNode.Parse(line)
            where (string)alert["kind"] == "displaced"
            select (string)alert["identity"],
        ];
}
