using System.Diagnostics;
using System.Globalization;
using System.Text.Json.Nodes;

namespace Doppel.Tests.Support;

/// <summary>Checks that a server makes of an input what <c>detect</c> does.</summary>
internal static class Agreement
{
    public const string Fixed = "fixed*";

    public static TheoryData<string> RealAttacks { get; } =
        ["ccu-csa-downgrade", "ccu-twin-deauth", "ccu-twin-group-downgrade", "iitb-twin-deauth", "iitb-twin-wpa3-only", "uah-deauth"];

    /// <summary>
    /// A frames table of the office's real levels. Three attackers, two of them with addresses of their own, attack three devices
    /// each, in turns or in bursts, and one victim falls silent meanwhile. One of six fixed devices moves, and before that a receiver
    /// loses gain. Names and times are the seed's own.
    /// </summary>
    public static string Site(int seed, int receivers)
    {
        var rng = new Random(seed);
        var spots = Office.Check;
        var names = Office.Receivers().Names.ToArray();
        rng.Shuffle(spots);
        rng.Shuffle(names);
        var start = seed * 86_400.0;
        List<(double Second, string Identity, CheckSpot Spot)> frames = [];
        void Send(string identity, CheckSpot spot, double from, double to, double gap = 0.5)
        {
            for (var second = from + (rng.Next(400) / 1000.0); second < to; second += gap)
            {
                frames.Add((Math.Round(start + second, 3), $"{identity}-{seed}", spot));
            }
        }
        Send("laptop0", spots[0], 0, 400);
        Send("laptop1", spots[1], 0, 400);
        for (var victim = 0; victim < 9; victim++)
        {
            var from = 60 + rng.Next(100);
            Send($"victim{victim}", spots[3 + victim], 0, victim == 0 ? from + 20 : 400);
            Send($"victim{victim}", spots[victim % 3], from, from + (victim < 6 ? 20 + rng.Next(150) : 1), victim < 6 ? 0.5 : 0.03);
        }
        for (var device = 0; device < 6; device++)
        {
            Send($"fixed{device}", spots[12 + device], 0, device == 0 ? 300 : 400);
        }
        Send("fixed0", spots.MaxBy(spots[12].MetresTo), 300, 400);
        var table = Office.Table(
            names[..receivers],
            frames.OrderBy(frame => frame.Second),
            (second, receiver) => receiver == names[0] && second > start + 200 ? -12 : 0
        );
        return names.Aggregate(table, (text, name) => text.Replace(name, $"{name}-{seed}"));
    }

    /// <summary>A capture as a table, so many days later.</summary>
    public static string Shifted(string capture, int days)
    {
        var lines = Run.Doppel("convert", capture, "--to", "readings").Succeeds().Lines;
        var rows = lines.Skip(1).Select(line => line.Split(',', 2));
        return string.Join('\n', rows.Select(row => $"{decimal.Parse(row[0], CultureInfo.InvariantCulture) + (days * 86_400)},{row[1]}").Prepend(lines[0]));
    }

    /// <summary>Returns the alerts. Give a server's inputs in the order of their times.</summary>
    public static async Task<JsonNode[]> Check(Api api, string input)
    {
        JsonNode[] expected = [.. Run.Doppel("detect", input, "--fixed", Fixed, "--format", "jsonl").Succeeds().Lines.Select(line => JsonNode.Parse(line))];
        var before = (await api.Items("alerts?evidence=false&limit=1000")).Length;
        Server.IngestTests.Send(api.Url, input).Succeeds();
        async Task<JsonNode[]> Stored() => (await api.Items("alerts?limit=1000"))[..^before];

        // A server's input never ends, so a frame from hours later stands for that, once the others have been judged.
        await Api.Eventually(async () => Assert.Equal(Starts(expected), Starts(await Stored())), 40);
        var end = expected.Max(alert => (DateTimeOffset)alert["end"]);
        var waited = Stopwatch.StartNew();
        await Api.Eventually(
            async () =>
            {
                // The input's last frames may be judged after that one, and their silence then counts from it. So a second follows.
                var later = end.AddHours(waited.Elapsed.TotalSeconds < 6 ? 8 : 16).ToUnixTimeSeconds();
                await api.Post($"time,identity,elsewhere\n{later},passer-by,-50\n");
                Assert.Equal(Describe(expected), Describe(await Stored()));
            },
            40
        );
        return expected;
    }

    private static string[] Starts(JsonNode[] alerts) => [.. alerts.Select(alert => $"{Name(alert)} {alert["start"]}").Order()];

    private static string Name(JsonNode alert) => $"{alert["time"]} {alert["identity"]} {alert["kind"]}";

    /// <summary>A line for each alert, with its incident named by that one's first alert.</summary>
    private static string[] Describe(JsonNode[] alerts)
    {
        var first = alerts.GroupBy(alert => (long)alert["incident"]).ToDictionary(same => same.Key, same => same.Min(Name));
        return
        [
            .. from alert in alerts
            let leads = alert["evidence"]["senders"][1]["soundsLike"].ToJsonString()
            // A server joins a frame's repeats for a shorter time, so the last frame that shows an attack may be a neighbour.
            let end = ((DateTimeOffset?)alert["end"])?.ToUnixTimeSeconds()
            orderby Name(alert)
            select $"{Name(alert)} {alert["confidence"]} {end} {leads} with {first[(long)alert["incident"]]}",
        ];
    }
}
