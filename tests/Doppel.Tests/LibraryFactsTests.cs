using Doppel.Signals;

namespace Doppel.Tests;

public class LibraryFactsTests
{
    [Fact]
    public void Whole_frames_from_a_capture_give_an_alert_its_techniques_and_targets()
    {
        List<Alert> ended = [];
        var watcher = new Watcher(Model.Default);
        watcher.AlertEnded += ended.Add;
        foreach (var frame in new InputReader().ReadFrames(Needs.Shared("air/uah-deauth.pcap.gz")))
        {
            watcher.PushFrame(frame);
        }
        watcher.Finish();
        var alert = ended.MaxBy(each => each.Senders[1].Targets.Values.Sum());
        Assert.Equal(["deauthentication"], alert.Techniques);
        Assert.NotEmpty(alert.Senders[1].Targets);
    }

    [Fact]
    public void A_frame_that_is_read_has_its_facts_and_gives_them_back()
    {
        using var scratch = new Scratch();
        var frames = new InputReader().ReadFrames(scratch.Write("hall.pcap", WifiCaptures.Mixed)).ToArray();
        Assert.Equal(
            ["8 100 False 5000000", "8 100 False 5000000", "8 4095 True "],
            frames.Select(frame => $"{frame.Subtype} {frame.Sequence} {frame.IsRetry} {frame.BeaconClockMicros}")
        );
        Assert.Equal(
            Inputs.Readings(WifiCaptures.Mixed).Where(reading => reading.HasLevel).Select(reading => reading.Facts),
            frames.Select(frame => frame.ToOwned(new ReceiverSet()).Header.Facts)
        );
    }

    [Fact]
    public void A_watcher_says_whether_a_numbered_frames_level_counts_and_refuses_facts_out_of_range()
    {
        var watcher = new Watcher(Model.BuiltIn(Radio.Wifi));
        bool Push(double dbm, int sequence, WifiFrameType type, int? subtype) =>
            watcher.PushNumbered(DateTimeOffset.UnixEpoch, "x", "hall", dbm, sequence, type, subtype);
        Assert.True(Push(-60, 1, WifiFrameType.Management, 8));
        Assert.True(Push(-60, 70_000, WifiFrameType.Unknown, null));
        Assert.False(Push(double.NaN, 2, WifiFrameType.Management, 12));
        Assert.False(Push(20, 3, WifiFrameType.Data, 0));
        Assert.Throws<ArgumentOutOfRangeException>("sequence", () => Push(-60, 4096, WifiFrameType.Data, 0));
        Assert.Throws<ArgumentOutOfRangeException>("subtype", () => Push(-60, 1, WifiFrameType.Management, 16));
        Assert.Throws<ArgumentOutOfRangeException>("subtype", () => Push(-60, 1, WifiFrameType.Unknown, 8));
        watcher.Finish();
    }
}
