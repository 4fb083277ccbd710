using System.CommandLine;
using Doppel.Cli.Shell;
using Doppel.Lab.Simulation;
using Doppel.Numerics;

namespace Doppel.Cli.Commands;

internal sealed class SimulateCommand : DoppelCommand
{
    private readonly Option<string> output,
        radio,
        attack;
    private readonly Option<int> seed,
        receivers,
        positions,
        frames,
        devices;
    private readonly Option<double> minutes,
        share,
        clockSpread,
        clockDrift;
    private readonly Option<bool> channels,
        pcap,
        building;

    public SimulateCommand(Terminal terminal)
        : base(
            "simulate",
            "Write a simulated survey and traffic, with the truth about each frame.",
            "doppel simulate -o site",
            terminal
        )
    {
        var usual = new ScenarioOptions();
        output = With(OptionFactory.Output("The folder to write.", "FOLDER"));
        radio = With(
            OptionFactory.Choice("--radio", "BLE hops over three channels; Wi-Fi may switch antennas.", ["ble", "wifi"])
        );
        seed = With(OptionFactory.Seed());
        receivers = With(OptionFactory.Number("--receivers", "Receivers on the 20 m by 15 m floor.", usual.Receivers, 1, 256));
        positions = With(OptionFactory.Number("--positions", "Survey positions.", usual.Positions, 1, 2000));
        frames = With(OptionFactory.Number("--frames", "Survey frames at each position.", usual.FramesPerPosition, 1, 1_000_000));
        devices = With(
            OptionFactory.Number(
                "--devices",
                "Devices in the traffic. In turn they stand, walk, are spoofed, move once, vary their power, and are spoofed while walking.",
                usual.Devices,
                1,
                100_000
            )
        );
        minutes = With(
            OptionFactory.Number(
                "--minutes",
                "The traffic's length. Attacks begin a third of the way in.",
                usual.Duration.TotalMinutes,
                0.01,
                100_000
            )
        );
        attack = With(
            OptionFactory.Choice(
                "--attack",
                "How the attackers send. A splice replaces some of the owner's frames, a takeover all, "
                    + "and the others add to them. A takeover needs --radio wifi --pcap. "
                    + "A flood has no victim, and a new address for each frame. "
                    + "The value all gives each spoofed device the next kind, but for takeovers and floods.",
                [.. Enum.GetNames<Attack>().Select(name => name.ToLowerInvariant()), "all"]
            )
        );
        share = With(
            OptionFactory.Number(
                "--attacker-share",
                "The share of a spoofed identity's frames that a splicing attacker sends.",
                usual.AttackerShare,
                0,
                1
            )
        );
        channels = With(OptionFactory.Flag("--channels", "Write each frame's channel."));
        pcap = With(
            OptionFactory.Flag(
                "--pcap",
                "Also write the traffic as a capture for each receiver, in captures/, and their clocks in clocks.csv. "
                    + "Wi-Fi captures have counts and beacon clocks, and two more access points: one restarts, one is taken over."
            )
        );
        building = With(
            OptionFactory.Flag(
                "--building",
                "Write instead an office of two floors, with 12 access points and 6 sniffers that hop in step over eight channels. "
                    + "It is honest, unless --attack is twin, clone (deauthentications), burst or flood."
            )
        );
        clockSpread = With(
            OptionFactory.Number("--clock-spread", "Seconds by which the captures' clocks may differ.", 0.1, 0, 3600)
        );
        clockDrift = With(
            OptionFactory.Number("--clock-drift", "Parts per million by which their rates may differ.", 50.0, 0, 10_000)
        );
    }

    protected override int Run(ParseResult call)
    {
        var hasWifiHeaders = call.GetValue(pcap) && call.GetValue(radio) != "ble";
        var isOneKind = Enum.TryParse<Attack>(call.GetValue(attack), ignoreCase: true, out var kind);
        if (call.GetValue(building))
        {
            return WriteBuilding(call, call.GetResult(attack) is { Implicit: false } ? kind : null);
        }
        if (kind == Attack.Takeover && !hasWifiHeaders)
        {
            throw new DoppelException("--attack takeover only shows in counts and clocks; add --radio wifi --pcap");
        }
        var scenario = new Scenario(
            new ScenarioOptions
            {
                Radio = call.GetValue(radio) == "ble" ? RadioProfile.Ble : RadioProfile.Wifi,
                Seed = call.GetValue(seed),
                Receivers = call.GetValue(receivers),
                Positions = call.GetValue(positions),
                FramesPerPosition = call.GetValue(frames),
                Devices = call.GetValue(devices),
                Duration = TimeSpan.FromMinutes(call.GetValue(minutes)),
                AttackerShare = call.GetValue(share),
                Attacks = isOneKind ? [kind] : Attacks.SeenInLevels,
                HasWifiHeaders = hasWifiHeaders,
                NameChannels = call.GetValue(channels) || call.GetValue(pcap),
            }
        );
        var folder = call.GetRequiredValue(output);
        ScenarioFiles.Write(scenario, folder);
        Terminal.Out.WriteLine(
            $"Wrote simulated data to {MessageText.Printable(folder)}: survey.csv, traffic.csv and the map receivers.csv, with the truth in devices.csv and truth.csv."
        );
        if (call.GetValue(pcap))
        {
            var names = scenario.Site.ReceiverNames;
            var isBle = call.GetValue(radio) == "ble";
            var clocks = SnifferClock.Draw(
                names.Count,
                call.GetValue(clockSpread),
                call.GetValue(clockDrift),
                new Rng(call.GetValue(seed))
            );
            SnifferFiles.Write(
                scenario.CapturedTraffic().Select(each => each.Frame),
                names,
                clocks,
                isBle,
                Path.Combine(folder, "captures")
            );
            SnifferFiles.WriteClocks(names, clocks, Path.Combine(folder, "clocks.csv"));
            Terminal.Out.WriteLine("The same traffic is in captures/, with the truth about its clocks in clocks.csv.");
        }
        if (scenario.Devices.Where(device => device.NeedsWifiHeaders).ToArray() is { Length: > 0 } onlyCaptured)
        {
            var identities = MessageText.List(onlyCaptured.Select(device => device.Identity));
            Terminal.Out.WriteLine($"A restart and a takeover need counts and clocks, so only captures/ has {identities}.");
        }
        return App.Done;
    }

    private int WriteBuilding(ParseResult call, Attack? kind)
    {
        // Sensors that hop in step have their time from NTP.
        const double SpreadSeconds = 0.005;
        if (kind is not (null or Attack.Twin or Attack.Clone or Attack.Burst or Attack.Flood))
        {
            throw new DoppelException("with --building, --attack is twin, clone, burst or flood");
        }

        var site = new Building(call.GetValue(seed), TimeSpan.FromMinutes(call.GetValue(minutes)), kind);
        var folder = call.GetRequiredValue(output);
        ScenarioFiles.Write(
            site,
            SnifferClock.Draw(site.Site.ReceiverNames.Count, SpreadSeconds, 0, new Rng(call.GetValue(seed))),
            folder
        );
        Terminal.Out.WriteLine(
            $"Wrote a simulated building to {MessageText.Printable(folder)}: captures/, the map receivers.csv and the inventory "
                + "devices.csv, with the truth in attacks.csv."
        );
        return App.Done;
    }
}
