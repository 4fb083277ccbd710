using System.Runtime.Versioning;
using static Doppel.Tests.Support.BinaryInputs;

namespace Doppel.Tests.Cli;

/// <summary>The package's scripts, with mocks in place of every program that would touch an interface.</summary>
[UnsupportedOSPlatform("windows")]
public sealed class SnifferScriptTests : IDisposable
{
    private const string Success = "printf '> HCI Event: 0x0e plen 4\\n  01 %s 20 00 \\n' $5";

    private readonly Scratch scratch = new();

    public SnifferScriptTests()
    {
        Array.ForEach(["hciconfig", "ip", "iw", "tcpdump", "doppel"], name => Mock(name, ""));
        Mock("hcitool", Success);
        Mock("nmcli", "echo running");
    }

    private string[] Calls => File.Exists(scratch["calls"]) ? File.ReadAllLines(scratch["calls"]) : [];

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData(Success, "0x2042,0x00,0x00,,,|0x2041,,,0x00,160,160|0x2042,0x01,0x00,,,")]
    [InlineData(
        $"if [ $5 = 42 ]; then printf '> HCI Event: 0x0f plen 4\\n  01 01 42 20 \\n'; else {Success}; fi",
        "0x2042,0x00,0x00,,,|0x200c,0x00,0x00,,,|0x200b,,,0x00,160,160|0x200c,0x01,0x00,,,"
    )]
    public void A_Bluetooth_adapter_scans_passively_with_duplicates_by_the_commands_that_it_knows(string adapter, string decoded)
    {
        Mock("hcitool", adapter);
        Script("sniff", "hci1").Succeeds();
        var commands = Calls
            .Where(call => call.StartsWith("hcitool -i hci1 cmd 08 ", StringComparison.Ordinal))
            .Select(call => call.Split(' ')[5..])
            .Select(words => Hex($"01 {words[0]} 20 {words.Length - 1:x2} {string.Concat(words[1..])}"));
        string[] fields =
        [
            "opcode",
            "le_scan_enable",
            "le_filter_duplicates",
            "le_scan_type",
            "le_scan_interval",
            "le_scan_window",
        ];
        var capture = scratch.Write("commands.pcap", Pcap(187, [.. commands]));
        var tshark = Run.Program(
            Needs.Program("tshark"),
            ["-r", capture, "-T", "fields", "-E", "separator=,", .. fields.Select(field => $"-ebthci_cmd.{field}")]
        );
        Assert.Equal(decoded.Split('|'), tshark.Succeeds().Lines);
        Assert.Contains("tcpdump -i bluetooth1 -U -w -", Calls);
    }

    [Theory]
    [InlineData("printf '> HCI Event: 0x0e plen 4\\n  01 %s 20 0C \\n' $5", "command 0x2041 was refused with status 0x0C")]
    [InlineData("printf '> HCI Event: 0x3e plen 4\\n  0D 01 00 00 \\n'", "no answer to command 0x2042")]
    [InlineData("exit 1", "could not send command 0x2042")]
    public void An_adapter_that_does_not_scan_is_an_error(string adapter, string message)
    {
        Mock("hcitool", adapter);
        var run = Script("sniff", "hci0");
        Assert.Equal(1, run.Status);
        Assert.Contains(message, run.Error);
    }

    [Theory]
    [InlineData("6", "exit 0", "echo running", true)]
    [InlineData("", "exit 0", "echo running", false)]
    [InlineData("6", "exit 1", "echo running", false)]
    [InlineData("6", "exit 0", "exit 8", false)]
    public void Only_a_Wifi_interface_that_will_be_tuned_is_taken_from_NetworkManager(
        string channel,
        string iw,
        string nmcli,
        bool isTaken
    )
    {
        Mock("iw", iw);
        Mock("nmcli", nmcli);
        Script("release-interface", "radio0", channel).Succeeds();
        Assert.Equal(isTaken, Calls.Contains("nmcli device set radio0 managed no"));
    }

    [Fact]
    public void A_wired_interface_is_never_taken_down()
    {
        Mock("iw", "exit 1");
        Assert.Equal(1, Script("sniff", "wired0").Status);
        Assert.Equal(["iw dev wired0 info"], Calls);
    }

    [Fact]
    public void A_list_of_channels_is_taken_in_turn_by_the_time_of_day()
    {
        Mock("iw", $"date +%s%3N >>'{scratch["times"]}'");
        Mock("tcpdump", "sleep 2");
        Script("sniff", "radio0", "6135:160MHz, 36:HT40+,6,1").Succeeds();
        string[] inOrder = ["channel 1", "channel 6", "channel 36 HT40+", "freq 6135 160MHz"];
        var tuned = Calls
            .Where(call => call.StartsWith("iw ", StringComparison.Ordinal))
            .Zip(File.ReadAllLines(scratch["times"]))
            .Skip(2);
        Assert.Equal(inOrder, tuned.Take(4).Select(each => each.First["iw dev radio0 set ".Length..]));

        // A busy machine may be late for some slots.
        var hops = tuned.Skip(4).ToList();
        var onTime = hops.Count(each =>
            each.First.EndsWith(inOrder[long.Parse(each.Second) / 250 % 4], StringComparison.Ordinal)
        );
        Assert.InRange(onTime, 1 + (hops.Count / 2), 12);
    }

    [Theory]
    [InlineData(
        "ip",
        "[ $4 = down ] || { echo 'RTNETLINK answers: Operation not possible due to RF-kill'; exit 2; }",
        "6",
        "rfkill unblock"
    )]
    [InlineData("iw", "[ \"$5\" != 14 ]", "1,14", "cannot listen on channel 14")]
    [InlineData("iw", "", "1,six", "\"six\" in DOPPEL_CHANNEL is not a channel")]
    public void What_a_restart_cannot_mend_is_explained_and_ends_the_service(
        string program,
        string mock,
        string channels,
        string cause
    )
    {
        Mock(program, mock);
        var run = Script("sniff", "radio0", channels);
        Assert.Equal(78, run.Status);
        Assert.Contains(cause, run.Error);
    }

    private void Mock(string name, string body) =>
        File.SetUnixFileMode(
            scratch.Write($"bin/{name}", $"#!/bin/sh\necho {name} \"$@\" >>'{scratch["calls"]}'\n{body}\n"),
            UnixFileMode.UserRead | UnixFileMode.UserWrite | UnixFileMode.UserExecute
        );

    private Run Script(string name, string device, string channel = "6") =>
        Run.Program(
            "/usr/bin/env",
            $"PATH={scratch["bin"]}:/usr/bin:/bin",
            $"DOPPEL_CHANNEL={channel}",
            Path.Combine(Needs.Root, "packaging", name),
            device
        );
}
