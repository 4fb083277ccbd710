using Doppel.Formats.Input;
using Doppel.Formats.Sources;
using Doppel.Signals;

namespace Doppel.Tests.Formats;

public sealed class RotatedCaptureTests : IDisposable
{
    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    /// <summary>Each file is followed by the second at which its ten seconds begin, and each receiver by its count of files.</summary>
    [Theory]
    [InlineData("2. Deauth_00032_20240417000401.pcap@0|2. Deauth_00033_20240417000501.pcap@60", "2. Deauth=2")]
    [InlineData("pi-1_20240417000401_00001.pcapng@0|pi-1_20240417000411_00002.pcapng@10", "pi-1=2")]
    [InlineData("s1-2024-04-17_00-04.pcap@0|s1-2024-04-17_00-05.pcap@60|s2-2024-04-17_00-04.pcap@0|s2-2024-04-17_00-05.pcap@60", "s1=2|s2=2")]
    [InlineData("hall.1713312241.pcap@0|hall.1713312301.pcap@60", "hall=2")]
    [InlineData("hall-23-59.pcap@0|hall-00-00.pcap@10|roof-1.pcap@0|roof-2.pcap@10", "hall=2|roof=2")]
    [InlineData("pi-1-0.pcap@0|pi-1-1.pcap@10|pi-2-0.pcap@0|pi-2-1.pcap@10", "pi-1=2|pi-2=2")]
    [InlineData("s0.pcap@0|s0.pcap2@10|s0.pcap10@20|s1.pcap@0", "s0=3|s1=1")]
    [InlineData("dump@0|dump1@10|dump2@20", "dump=3")]
    [InlineData("hall/0001.pcap@0|hall/0002.pcap@10|roof/0001.pcap@0|roof/0002.pcap@10", "hall=2|roof=2")]
    [InlineData("hall/a_00001_20240417000401.pcap@0|hall/a_00002_20240417000411.pcap@10|roof/a.pcap@0", "hall=2|roof=1")]
    [InlineData("hall/morning.pcap@0|hall/evening.pcap@900|roof/early.pcap@0|roof/late.pcap@900", "hall=2|roof=2")]
    [InlineData("hall/mon/a.pcap@0|hall/tue/a.pcap@900|roof/mon/a.pcap@0|roof/tue/a.pcap@900", "hall=2|roof=2")]
    [InlineData("mon/hall.pcap@0|mon/roof.pcap@0|tue/hall.pcap@900|tue/roof.pcap@900", "hall=2|roof=2")]
    [InlineData("a/hall.pcap@0|a/roof.pcap@0|b/hall.pcap@0", "a/hall=1|b/hall=1|roof=1")]
    [InlineData("hall.pcap@0|hall.pcap1@5", "hall.pcap=1|hall.pcap1=1")]
    [InlineData("sniffer-1.pcap@0|sniffer-2.pcap@5", "sniffer-1=1|sniffer-2=1")]
    [InlineData("sniffer-1.pcap@0|sniffer-2.pcap@3600", "sniffer-1=1|sniffer-2=1")]
    public void Files_are_one_receiver_by_their_names_or_folders_unless_they_overlap(string files, string receivers)
    {
        foreach (var file in files.Split('|').Select(each => each.Split('@')))
        {
            Write(file[0], int.Parse(file[1]));
        }
        var rows = Run.Doppel("convert", scratch.Folder, "--to", "readings").Succeeds().Rows;
        Assert.Equal(receivers, string.Join('|', rows.CountBy(row => row[2]).OrderBy(each => each.Key).Select(each => $"{each.Key}={each.Value / 100}")));
        Assert.Equal(rows.Select(row => row[0]).Order(), rows.Select(row => row[0]));
    }

    [Fact]
    public void Rotated_files_that_overlap_get_a_warning()
    {
        Write("a_00001_20240417000401.pcap", 0);
        Write("a_00001_20240417000406.pcap", 5);
        Assert.Contains("some overlap in time", Run.Doppel("convert", scratch.Folder).Succeeds().Error);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    public void One_sniffers_files_are_not_suspected_of_hiding_several_receivers(int files)
    {
        for (var n = 0; n < files; n++)
        {
            Write($"hall_{n:00000}_20240417000401.pcap", 10 * n);
        }
        var run = Run.Doppel("detect", scratch.Folder).Succeeds();
        Assert.Matches("protected +1 +one receiver", run.Out);
        Assert.DoesNotContain("if several heard them", run.Error);
    }

    [Fact]
    public void An_empty_part_is_passed_and_a_part_that_is_cut_off_is_named()
    {
        Write("hall-0.pcap", 0);
        scratch.Write("hall-1.pcap", WifiCaptures.Of());
        scratch.Write("hall-2.pcap", File.ReadAllBytes(Write("hall-2.pcap", 10))[..^5]);
        Write("hall-3.pcap", 20);
        var run = Run.Doppel("convert", scratch.Folder, "--to", "readings").Succeeds();
        Assert.Equal(299, run.Rows.Count(row => row[2] == "hall"));
        Assert.Contains("hall-2.pcap: warning: the capture is cut off", run.Error);
        Assert.Contains("hall-0.pcap and the 3 files after it in time as the receiver \"hall\"", run.Error);
    }

    [Fact]
    public void One_of_many_parts_is_open_at_a_time()
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "open files are counted in /proc");
        for (var n = 0; n < 100; n++)
        {
            Write($"hall_{n:00000}_20240417000401.pcap", 10 * n);
        }
        var context = new InputContext(new InputOptions(), new ReceiverSet());
        var readings = 0;
        var open = new List<int>();
        void Count(in Reading reading)
        {
            if (readings++ % 2500 == 0)
            {
                open.Add(OpenFiles());
            }
        }
        new InputSet([scratch.Folder], context, () => Stream.Null).Read(Count, () => { });
        Assert.Equal([1, 1, 1, 1, 0], [.. open, OpenFiles()]);
        Assert.Equal(["hall"], context.Receivers.Names);
    }

    [Fact]
    public void A_model_keeps_the_names_that_it_knows()
    {
        Write("s1.pcap", 0);
        Write("s2.pcap", 10);
        var context = new InputContext(new InputOptions(), new ReceiverSet(["s1", "s2"]));
        new InputSet([scratch.Folder], context, () => Stream.Null).Read((in _) => { }, () => { });
        Assert.Equal(["s1", "s2"], context.Receivers.Names);
    }

    private int OpenFiles() =>
        Directory.GetFiles("/proc/self/fd").Count(link => new FileInfo(link).LinkTarget?.StartsWith(scratch.Folder, StringComparison.Ordinal) == true);

    private string Write(string name, int fromSecond) =>
        scratch.Write(name, WifiCaptures.Merged(WifiCaptures.Beacons("02:00:00:00:00:01", "net", 100, fromSecond)));
}
