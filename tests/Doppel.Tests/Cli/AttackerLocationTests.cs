using System.Text.Json.Nodes;
using Doppel.Formats.Output;
using Doppel.Numerics;

namespace Doppel.Tests.Cli;

/// <summary>From an alert to the attacker: whose it is, which sender, where, and its frames.</summary>
public class AttackerLocationTests
{
    private const long HalfSecond = 500_000_000;

    [Fact, Slow, Figures]
    public void Clones_in_the_office_are_named_and_placed()
    {
        using var scratch = new Scratch();
        var spots = Office.Check;
        var rng = new Random(0);
        var pairs = Enumerable
            .Range(0, 600)
            .Select(_ => rng.GetItems(spots, 2))
            .Where(two => two[0].MetresTo(two[1]) >= 3)
            .ToArray();
        using var table = new FramesTableWriter(Office.Receivers());
        foreach (var (number, two) in pairs.Index())
        {
            var first = rng.Next(1000);
            var phase = rng.NextInt64(HalfSecond);
            var own = Enumerable.Range(0, 140).Select(n => two[0].Frame(first + n, n * HalfSecond).Copy());
            var forged = Enumerable.Range(100, 40).Select(n => two[1].Frame(first + n, (n * HalfSecond) + phase + 1).Copy());
            foreach (var frame in own.Concat(forged).OrderBy(frame => frame.TimeNanos))
            {
                table.Add((frame.With(identity: $"pair{number}")).View());
            }
        }
        TextFile.Write(scratch["clones.csv"], table.WriteTo);

        var alerts = Detect(scratch["clones.csv"], "--map", Needs.Shared("sites/office-ble/receivers.csv"));
        var errors = new List<(float Metres, float Radius)>();
        var named = 0;
        foreach (var alert in alerts)
        {
            var two = pairs[int.Parse($"{alert["identity"]}"[4..])];
            var newcomer = alert["evidence"]["senders"][1];
            // The victim's frames are the ones on the half second.
            var theirs = alert["evidence"]["frames"].AsArray().Where(frame => (int)frame["sender"] == 2).ToArray();
            var forged = theirs.Count(frame => ((DateTimeOffset)frame["time"]).Ticks % (HalfSecond / 100) != 0);
            named += (string)newcomer["role"] == "newcomer" && 2 * forged > theirs.Length ? 1 : 0;
            errors.Add(
                (
                    (float)double.Hypot((double)newcomer["x"] - two[1].X, (double)newcomer["y"] - two[1].Y),
                    (float)newcomer["radiusMetres"]
                )
            );
        }
        var median = Statistics.Quantile(errors.Select(error => error.Metres), 0.5);
        var inside = errors.Average(error => error.Metres <= error.Radius ? 1.0 : 0);
        var radius = Statistics.Quantile(errors.Select(error => error.Radius), 0.5);
        Figures.Report("who", "Clones whose forger is named as the newcomer", $"{named} of {pairs.Length}");
        Figures.Report("who", "Median error of the forger's place, and median radius", $"{median:0.0} m, {radius:0.0} m");
        Figures.Report("who", "The true place is inside the radius", $"{inside:0%}");
        Assert.InRange(named, 0.98 * pairs.Length, pairs.Length);
        Assert.InRange(median, 0, 3.8);
        Assert.InRange(inside, 0.85, 0.92);
    }

    [Fact]
    public void A_twin_from_the_start_has_no_roles_and_with_no_map_there_are_no_places()
    {
        using var scratch = new Scratch();
        var senders = Assert
            .Single(Detect(scratch.Write("twin.csv", Simulated.Table(Simulated.Frames("abbabaab".Times(10))))))["evidence"][
                "senders"
            ]
            .AsArray();
        Assert.All(senders, sender => Assert.Equal(("unknown", null), ((string)sender["role"], sender["x"])));
        Assert.NotEqual((string)senders[0]["loudestAt"], (string)senders[1]["loudestAt"]);
    }

    [Theory]
    [InlineData("AA-BB-CC-*", "aa:bb:cc:00:00:01")]
    [InlineData("aabbcc*,other", "aa:bb:cc:00:00:01 other")]
    [InlineData("AABBDD000001", "aa:bb:dd:00:00:01")]
    public void With_a_list_only_those_on_it_are_judged(string list, string alerted)
    {
        using var scratch = new Scratch();
        var attacks = scratch.Write("attacks.csv", Simulated.Attacks("aa:bb:cc:00:00:01", "aa:bb:dd:00:00:01", "other"));
        foreach (var given in new[] { list, scratch.Write("mine.txt", $"# mine\r\n{list.Replace(",", "\r\n")}") })
        {
            Assert.Equal(
                alerted.Split(' '),
                Detect(attacks, "--watch", given).Select(alert => (string)alert["identity"]).Order()
            );
        }
        Run.Doppel("detect", attacks, "--watch", scratch.Write("empty.txt", "# nobody")).IsRefused("names no identity");
    }

    [Theory]
    [InlineData("--watch", "mine.txt")]
    [InlineData("--watch", "./lists/mine")]
    [InlineData("--fixed", "fixed.csv")]
    public void A_list_that_is_not_there_is_refused_and_an_identity_with_a_slash_is_not(string flag, string list)
    {
        var attacks = Simulated.Attacks("0xabcd/0x1234", list);
        Run.Piped(attacks, "detect", "-", flag, list).IsRefused($"{list}: ");
        Assert.Contains("0xabcd/0x1234", Run.Piped(attacks, "detect", "-", flag, "0xabcd/0x1234").Succeeds().Out);
        Assert.Contains(list, Run.Piped(attacks, "detect", "-", flag, $"{list},").Succeeds().Out);
    }

    [Theory]
    [InlineData("receiver,x,y\nhall,1,2\nlab,1O,2", "map.csv, line 3: \"1O\" in column x")]
    [InlineData("receiver;x;y\nhall;1,5;2\nhall;1;2", "line 3: \"hall\" already has another place")]
    [InlineData("receiver,x,y\nname,ft,ft\nhall,1,2", "line 2: \"ft\" in column x is not a number of metres")]
    [InlineData("receiver,x\nhall,1", "no header with receiver,x,y")]
    public void A_bad_map_is_refused(string map, string cause)
    {
        using var scratch = new Scratch();
        Run.Doppel("detect", Simulated.File("traffic.csv"), "--map", scratch.Write("map.csv", map)).IsRefused(cause);
    }

    [Theory]
    [InlineData(",m,m")]
    [InlineData("id,(m),[Metres]")]
    public void A_map_may_have_a_row_of_units(string units)
    {
        using var scratch = new Scratch();
        var notices = new List<string>();
        Doppel.Formats.Tables.MapTable.Read(scratch.Write("map.csv", $"receiver,x,y\n{units}\nhall,1,2"), notices.Add);
        Assert.EndsWith("the row of units was read as part of the header", Assert.Single(notices));
    }

    [Fact]
    public void Receivers_that_the_map_and_the_input_do_not_share_are_named()
    {
        using var scratch = new Scratch();
        var map = scratch.Write("map.csv", "receiver,x,y\nrx01,0,0\nrx02,9,9\nTotal,9,9");
        var notices = Run.Doppel("detect", Simulated.File("traffic.csv"), "--map", map).Succeeds().Error;
        Assert.Matches("not on the map.*: rx03", notices);
        Assert.Matches("on the map but never heard.*: Total", notices);
    }

    [Theory, Slow]
    [InlineData("wifi")]
    [InlineData("ble")]
    public async Task TShark_reads_the_written_frames_and_finds_them_by_the_servers_filters(string radio)
    {
        using var scratch = new Scratch();
        string[] Fields(string capture, string filter, params string[] fields) =>
            Run.Program(
                    Needs.Program("tshark"),
                    ["-r", capture, "-Y", filter, "-T", "fields", .. fields.SelectMany(field => new[] { "-e", field })]
                )
                .Succeeds()
                .Lines;
        var level = radio == "wifi" ? "radiotap.dbm_antsignal" : "btle_rf.signal_dbm";
        Run.Doppel(
                "simulate",
                "-o",
                scratch.Folder,
                "--pcap",
                "--radio",
                radio,
                "--positions",
                "1",
                "--devices",
                "3",
                "--clock-spread",
                "0.4"
            )
            .Succeeds();

        var alert = Assert.Single(
            Detect(scratch["captures"], "--identity", "02:00:00:00:00:03", "--pcapng", scratch["alert.pcapng"])
        );
        var written = Fields(scratch["alert.pcapng"], "frame", "frame.interface_name", level, "frame.comment")
            .Select(line => line.Split('\t'));
        string[] packets = [.. written.Select(cells => $"{cells[0]} {cells[1]} {cells[2].Split(": ")[1][..8]}")];
        var forged = Readings(alert).Where(each => each.Sender == 2).Select(each => $"{each.Receiver} {each.Level} sender 2");
        Assert.Subset(packets.ToHashSet(), forged.ToHashSet());
        var heard = alert["evidence"]["senders"][1]["levels"].AsArray().Sum(level => (int)level["frames"]);
        Assert.InRange(packets.Count(packet => packet.EndsWith('2')), heard, 1.1 * heard);

        await using var server = await TestServer.Start();
        Server.IngestTests.Send(server.Api.Url, scratch["captures"]).Succeeds();
        var ofVictim = $"alerts?identity={alert["identity"]}";
        await Api.Eventually(async () => Assert.NotEmpty(await server.Api.Items(ofVictim)));
        var stored = await server.Api.Call("GET", $"alerts/{(await server.Api.Items(ofVictim))[0]["id"]}");
        Assert.Contains(stored["evidence"]["receivers"].AsArray(), receiver =>
            Math.Abs((double)receiver["clockOffsetSeconds"]) > 0.05
        );
        foreach (var filter in stored["displayFilters"].AsArray())
        {
            var wanted = Readings(stored).Where(each => each.Receiver == (string)filter["receiver"]).Select(each => each.Level);
            Assert.Equal(
                wanted,
                Fields(
                    Directory.GetFiles(scratch["captures"], $"{filter["receiver"]}.*").Single(),
                    (string)filter["filter"],
                    level
                )
            );
        }
        Run.Doppel("detect", scratch["traffic.csv"], "--pcapng", scratch["none.pcapng"]).IsRefused("needs captures");
    }

    private static JsonNode[] Detect(params string[] arguments) =>
        [.. Run.Doppel(["detect", .. arguments, "--format", "jsonl"]).Succeeds().Lines.Select(line => JsonNode.Parse(line))];

    private static IEnumerable<(string Receiver, string Level, int Sender)> Readings(JsonNode alert) =>
        from frame in alert["evidence"]["frames"].AsArray()
        from level in frame["levelsDbm"].AsArray().Index()
        where level.Item is not null
        select ((string)alert["evidence"]["receivers"][level.Index]["name"], $"{level.Item}", (int)frame["sender"]);
}
