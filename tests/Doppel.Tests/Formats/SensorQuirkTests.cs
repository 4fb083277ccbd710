using System.Text.Json.Nodes;
using Doppel.Formats.Captures;
using Doppel.Lab.Simulation;
using Doppel.Numerics;
using Doppel.Signals;

namespace Doppel.Tests.Formats;

/// <summary>Twenty honest devices and twenty attacked ones, heard through each thing that real sensors do.</summary>
public sealed class SensorQuirkTests : IDisposable
{
    private const int Devices = 20,
        Receivers = 6,
        FramesEach = 200;

    private const double Start = 1_760_000_000;

    private static readonly RadioProfile Wifi = RadioProfile.Wifi with { DiversityShare = 0 };
    private static readonly RadioProfile Scanners = RadioProfile.Ble with { Hops = false };

    private readonly Scratch scratch = new();
    private readonly Rng rng = new(12);

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData("beamformed")]
    [InlineData("ofdm lower")]
    [InlineData("fast unheard")]
    [InlineData("glitch")]
    [InlineData("off channel")]
    [InlineData("flood")]
    public void Wifi_quirks_in_a_table(string quirk)
    {
        var beams = Enumerable.Range(0, 2 * Devices * Receivers).Select(_ => 5 * rng.Bell()).ToArray();
        var rows = new List<string> { "time,identity,receiver,rssi,channel,frame,type,rate" };
        foreach (var sent in Traffic(Wifi, 0.1024, floods: quirk == "flood"))
        {
            var isData = quirk is "beamformed" or "ofdm lower" or "fast unheard" && !sent.IsForged && rng.Chance(0.5);
            foreach (var (receiver, dbm) in sent.Levels)
            {
                var offChannel = quirk == "off channel" ? ((int)(3 * sent.Time) + receiver) % 3 - 1 : 0;
                var level = quirk switch
                {
                    "beamformed" when isData => dbm + beams[(sent.Device * Receivers) + receiver],
                    "ofdm lower" when isData => dbm - (receiver % 2 == 0 ? 11 : 5),
                    "fast unheard" when isData => dbm < sent.Levels.Max(each => each.RssDbm) - 8 ? float.NaN : dbm - 4,
                    "glitch" when receiver == 2 && rng.Chance(0.04) => -94,
                    _ => dbm - (12 * Math.Abs(offChannel)),
                };
                rows.Add(
                    $"{sent.Time + (0.001 * rng.Uniform()):0.000000},{sent.Identity},s{receiver},{level:0},{6 + offChannel},{sent.Counter},{(isData ? "data,54" : "management,1")}"
                );
            }
        }
        AssertAlertsOnAttackedDevices(scratch.Write("readings.csv", string.Join('\n', rows)), leastCaught: quirk == "flood" ? 18 : 19);
    }

    [Theory]
    [InlineData("one", -3)]
    [InlineData("one", 3)]
    [InlineData("one", -600)]
    [InlineData("one", 600)]
    [InlineData("all", -3)]
    [InlineData("all", -60)]
    [InlineData("all", 60)]
    public void Clocks_that_step_cost_no_frames(string which, double seconds)
    {
        var traffic = Traffic(Wifi, 0.5);
        WriteCaptures(traffic, isBle: false, (sent, receiver) =>
            (sent.Time + (sent.Time > Start + 40 && (which == "all" || receiver == 2) ? seconds : 0), 6)
        );
        AssertAlertsOnAttackedDevices(scratch.Folder);
        Assert.InRange(Run.Doppel("convert", scratch.Folder).Succeeds().Rows.Length, traffic.Count, 1.01 * traffic.Count);
    }

    [Theory]
    [InlineData(-3)]
    [InlineData(3)]
    public void A_clock_that_steps_within_one_table_is_followed(double seconds)
    {
        var traffic = Traffic(Wifi, 0.5);
        var rows = traffic.SelectMany(sent =>
            sent.Levels.Select(level =>
                $"{sent.Time + (sent.Time > Start + 40 && level.Receiver == 2 ? seconds : 0) + (0.001 * rng.Uniform()):0.000000},{sent.Identity},s{level.Receiver},{level.RssDbm},{sent.Counter}"
            )
        );
        var table = scratch.Write("readings.csv", string.Join('\n', rows.Prepend("time,identity,receiver,rssi,frame")));
        AssertAlertsOnAttackedDevices(table);
        Assert.InRange(Run.Doppel("convert", table).Succeeds().Rows.Length, traffic.Count, 1.01 * traffic.Count);
    }

    [Theory]
    [InlineData("captures")]
    [InlineData("table")]
    [InlineData("uptime")]
    public void BLE_scanners_on_channels_of_their_own(string form)
    {
        var traffic = Traffic(Scanners, 0.5);
        var gains = Enumerable.Range(0, 2 * Devices * Receivers * 3).Select(_ => 4 * rng.Bell()).ToArray();
        int Channel(Sent sent, int receiver) => (int)((sent.Time / (1 + (0.37 * receiver))) % 3);
        traffic = traffic.ConvertAll(sent =>
            sent with
            {
                Levels = Array.ConvertAll(sent.Levels, level =>
                    level with
                    {
                        RssDbm = MathF.Round(
                            level.RssDbm
                                + gains[(((sent.Device * Receivers) + level.Receiver) * 3) + Channel(sent, level.Receiver)]
                        ),
                    }
                ),
            }
        );
        string Row(Sent sent, Level level) =>
            form == "uptime"
                ? $"{41_000 + (1000 * (sent.Time - Start)) + rng.Next(5):0},{sent.Identity},s{level.Receiver},{level.RssDbm},"
                : $"{sent.Time + (0.002 * rng.Uniform()):0.0000},{sent.Identity},s{level.Receiver},{level.RssDbm},{37 + Channel(sent, level.Receiver)}";
        if (form == "captures")
        {
            WriteCaptures(traffic, isBle: true, (sent, receiver) => (sent.Time, 37 + Channel(sent, receiver)));
        }
        else
        {
            var rows = traffic.SelectMany(sent => sent.Levels.Select(level => Row(sent, level)));
            scratch.Write("readings.csv", string.Join('\n', rows.Prepend("time,identity,receiver,rssi,channel")));
        }
        AssertAlertsOnAttackedDevices(scratch.Folder);
        var converted = Run.Doppel("convert", scratch.Folder).Succeeds();
        Assert.DoesNotContain("were corrected", converted.Error);
        Assert.InRange(converted.Rows.Length, 0.97 * traffic.Count, 1.01 * traffic.Count);
    }

    [Theory]
    [InlineData("8 frequencies")]
    [InlineData("64 frequencies")]
    [InlineData("ghost")]
    [InlineData("slow gateway")]
    [InlineData("1980")]
    public void LoRaWAN_quirks(string quirk)
    {
        var frequencies = Enumerable.Range(0, quirk == "64 frequencies" ? 64 : 8).Select(n => $"{867_100_000 + (200_000 * n)}");
        var radio = Wifi with
        {
            Channels = [.. frequencies],
            Hops = true,
            PowerDbm = -75,
            FloorDbm = -125,
            NoiseDb = 2,
            RiceFactor = 8,
        };
        var traffic = Traffic(radio, 600);
        var lines = new List<string>();
        foreach (var sent in traffic)
        {
            void Event(double delay, string frequency, IEnumerable<Level> levels) =>
                lines.Add(
                    new JsonObject
                    {
                        ["deduplicationId"] = $"{lines.Count}",
                        ["time"] = sent.Time + delay - (quirk == "1980" && rng.Chance(0.4) ? 1_442_000_000 : 0),
                        ["deviceInfo"] = new JsonObject { ["devEui"] = sent.Identity },
                        ["fCnt"] = sent.Counter,
                        ["rxInfo"] = new JsonArray([
                            .. levels.Select(level => new JsonObject
                            {
                                ["gatewayId"] = $"g{level.Receiver}",
                                ["nsTime"] = sent.Time + delay,
                                ["rssi"] = level.RssDbm,
                            }),
                        ]),
                        ["txInfo"] = new JsonObject { ["frequency"] = frequency },
                    }.ToJsonString()
                );
            var late = quirk == "slow gateway" && rng.Chance(0.6) ? sent.Levels.Where(level => level.Receiver < 2).ToArray() : [];
            Event(0, sent.Channel, sent.Levels.Except(late));
            Event(rng.Uniform(0.2, 1.2), sent.Channel, late);
            var loudest = sent.Levels.MaxBy(level => level.RssDbm);
            Event(0.002, "869000000", quirk == "ghost" && rng.Chance(0.7) ? [loudest with { RssDbm = loudest.RssDbm - 40 }] : []);
        }
        var events = scratch.Write("events.jsonl", string.Join('\n', lines));
        AssertAlertsOnAttackedDevices(events);
        Assert.Equal(traffic.Count, Run.Doppel("convert", events).Succeeds().Rows.Length);
    }

    private static void AssertAlertsOnAttackedDevices(string input, int leastCaught = 19)
    {
        var alerted = Run.Doppel("detect", input, "--format", "csv")
            .Succeeds()
            .Rows.Select(row => Convert.ToInt32(row[0][^2..], 16))
            .Distinct()
            .ToArray();
        TestContext.Current.SendDiagnosticMessage(
            $"{TestContext.Current.Test.TestDisplayName}: {alerted.Count(device => device < Devices)} honest, {alerted.Count(device => device >= Devices)} attacked"
        );
        Assert.InRange(alerted.Count(device => device < Devices), 0, 1);
        Assert.InRange(alerted.Count(device => device >= Devices), leastCaught, Devices);
    }

    /// <summary>
    /// A third of the devices walk. The later half are cloned, or flooded, from the middle on, from 4 m away or more.
    /// </summary>
    private List<Sent> Traffic(RadioProfile radio, double period, bool floods = false)
    {
        var site = new SimulatedSite(radio, Receivers, new Point(20, 15), rng);
        var traffic = new List<Sent>();
        void Send(SimulatedSender sender, int device, bool isForged, double first, double gap, int count)
        {
            for (var n = 0; n < count; n++)
            {
                sender.Advance(gap);
                if (sender.Send() is ({ Length: > 0 } levels, var channel))
                {
                    traffic.Add(
                        new Sent(
                            Start + first + (n * gap) + Math.Min(0.01, gap / 4) * rng.Uniform(),
                            device,
                            levels,
                            channel,
                            isForged,
                            (isForged ? 2000 : 0) + n
                        )
                    );
                }
            }
        }
        for (var device = 0; device < 2 * Devices; device++)
        {
            var owner = new SimulatedSender(site, site.AnyPoint(rng), rng)
            {
                MetresPerSecond = device % 3 == 0 && period < 10 ? 0.7 : 0,
            };
            var away = Enumerable.Range(0, 99).Select(_ => site.AnyPoint(rng)).First(point => point.DistanceTo(owner.Place) >= 4);
            Send(owner, device, false, period * rng.Uniform(), period, FramesEach);
            if (device >= Devices)
            {
                var gap = floods ? 0.002 : period * rng.Uniform(0.9, 1.1);
                Send(
                    new SimulatedSender(site, away, rng),
                    device,
                    true,
                    period * ((FramesEach / 2) + rng.Uniform()),
                    gap,
                    floods ? 500 : 60
                );
            }
        }
        return [.. traffic.OrderBy(sent => sent.Time)];
    }

    private void WriteCaptures(List<Sent> traffic, bool isBle, Func<Sent, int, (double Time, int Channel)> stamp)
    {
        for (var receiver = 0; receiver < Receivers; receiver++)
        {
            using var file = File.Create(scratch[$"s{receiver}.pcap"]);
            var writer = new PcapWriter(file, isBle);
            foreach (var sent in traffic)
            {
                foreach (var level in sent.Levels.Where(level => level.Receiver == receiver))
                {
                    var (time, channel) = stamp(sent, receiver);
                    writer.Add(
                        (long)(1e6 * (time + (0.002 * rng.Uniform()))) * 1000,
                        sent.Identity,
                        level.RssDbm,
                        channel,
                        sent.Counter
                    );
                }
            }
        }
    }

    private sealed record Sent(double Time, int Device, Level[] Levels, string Channel, bool IsForged, int Counter)
    {
        public string Identity => $"02:00:00:00:00:{Device:x2}";
    }
}
