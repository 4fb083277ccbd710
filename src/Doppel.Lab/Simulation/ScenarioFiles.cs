using Doppel.Alerts;
using Doppel.Formats.Output;
using Doppel.Signals;

namespace Doppel.Lab.Simulation;

/// <summary>Writes a scenario as tables.</summary>
internal static class ScenarioFiles
{
    public static string Describe(Device device) =>
        device.Behaviour switch
        {
            _ when device.Attack == Attack.Flood => "floods under new addresses",
            Behaviour.Still => "stands still",
            Behaviour.Walks => "walks",
            Behaviour.MovesOnce => "moves once",
            Behaviour.PowerControl => "varies its power",
            Behaviour.Restarts => "restarts",
            Behaviour.Spoofed => $"is spoofed{Attacks.Describe(device.Attack)}",
            _ => $"is spoofed{Attacks.Describe(device.Attack)} while it walks",
        };

    /// <summary>Writes survey.csv, traffic.csv and the map receivers.csv, and the truth in devices.csv and truth.csv.</summary>
    public static void Write(Scenario scenario, string folder)
    {
        UserFiles.Guard(folder, "create", () => Directory.CreateDirectory(folder));
        string PathOf(string name) => Path.Combine(folder, name);
        TextFile.Write(PathOf("survey.csv"), output => WriteFrames(scenario, scenario.Survey(), output));
        TextFile.Write(PathOf("traffic.csv"), output => WriteFrames(scenario, scenario.Traffic(), output));
        CsvWriter.WriteFile(PathOf("receivers.csv"), ["receiver", "x", "y"], scenario.Site.Map.Receivers, (csv, receiver) =>
            csv.Text(receiver.Key).Number(receiver.Value.X, 2).Number(receiver.Value.Y, 2)
        );
        CsvWriter.WriteFile(PathOf("devices.csv"), ["identity", "behaviour", "attack_start"], scenario.Devices, (csv, device) =>
        {
            csv.Text(device.Identity).Text(Describe(device));
            _ = device.AttackStartNanos is { } start ? csv.Time(start) : csv.Text(null);
        });
        string[] truthHeader = ["sent_at", "sent_as", "sent_by", "x", "y"];
        CsvWriter.WriteFile(PathOf("truth.csv"), truthHeader, scenario.CapturedTraffic(), (csv, sent) =>
            csv.Time(sent.Frame.TimeNanos)
                .Text(sent.Frame.Identity)
                .Text(sent.FromAttacker ? "attacker" : "owner")
                .Number(sent.Place.X, 2)
                .Number(sent.Place.Y, 2)
        );
    }

    /// <summary>Writes captures/, the map receivers.csv and the inventory devices.csv, and the truth in attacks.csv.</summary>
    public static void Write(Building building, SnifferClock[] clocks, string folder)
    {
        string PathOf(string name) => Path.Combine(folder, name);
        void Place(CsvWriter csv, FloorPoint spot) => csv.Number(spot.X, 2).Number(spot.Y, 2).Text(spot.Floor);
        var site = building.Site;
        SnifferFiles.Write(building.Traffic(), site.ReceiverNames, clocks, isBle: false, PathOf("captures"));
        CsvWriter.WriteFile(PathOf("receivers.csv"), ["receiver", "x", "y", "floor"], site.Map.Receivers, (csv, receiver) =>
            Place(csv.Text(receiver.Key), receiver.Value)
        );
        CsvWriter.WriteFile(PathOf("devices.csv"), ["identity", "name", "fixed"], building.Addresses, (csv, address) =>
            csv.Text(address.Identity).Text(address.Name).Text("yes")
        );
        BuildingAttack[] attacks = building.Attacker is null ? [] : [building.Attacker];
        CsvWriter.WriteFile(PathOf("attacks.csv"), ["start", "victim", "x", "y", "floor"], attacks, (csv, attack) =>
            Place(
                csv.Time(building.AttackStartNanos).Text(attack.Kind == Attack.Flood ? null : attack.Victim.Identity),
                site.OnMap(attack.Place)
            )
        );
    }

    private static void WriteFrames(Scenario scenario, IEnumerable<SimulatedFrame> frames, TextWriter output)
    {
        using var table = new FramesTableWriter(new ReceiverSet(scenario.Site.ReceiverNames));
        foreach (var simulated in frames)
        {
            table.Add(simulated.Frame.View());
        }
        table.WriteTo(output);
    }
}
