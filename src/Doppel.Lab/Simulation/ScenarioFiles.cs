using Doppel.Formats.Output;
using Doppel.Signals;

namespace Doppel.Lab.Simulation;

/// <summary>Writes a scenario as tables.</summary>
internal static class ScenarioFiles
{
    public static string Describe(Device device) =>
        device.Behaviour switch
        {
            Behaviour.Still => "stands still",
            Behaviour.Walks => "walks",
            Behaviour.MovesOnce => "moves once",
            Behaviour.PowerControl => "varies its power",
            Behaviour.Spoofed => $"is spoofed{Attacks.Describe(device.Attack)}",
            _ => $"is spoofed{Attacks.Describe(device.Attack)} while it walks",
        };

    /// <summary>Writes survey.csv, traffic.csv and the map receivers.csv, and the truth in devices.csv and truth.csv.</summary>
    public static void Write(Scenario scenario, string folder)
    {
        Files.Guard(folder, "create", () => Directory.CreateDirectory(folder));
        TextFile.Write(Path.Combine(folder, "survey.csv"), output => WriteFrames(scenario, scenario.Survey(), output));
        TextFile.Write(Path.Combine(folder, "traffic.csv"), output => WriteFrames(scenario, scenario.Traffic(), output));
        TextFile.Write(Path.Combine(folder, "receivers.csv"), output =>
        {
            var csv = new CsvWriter(output);
            csv.Row("receiver", "x", "y");
            foreach (var (name, spot) in scenario.Site.Map.Receivers)
            {
                csv.Text(name).Number(spot.X, 2).Number(spot.Y, 2).EndRow();
            }
        });
        TextFile.Write(Path.Combine(folder, "devices.csv"), output =>
        {
            var csv = new CsvWriter(output);
            csv.Row("identity", "behaviour", "attack_start");
            foreach (var device in scenario.Devices)
            {
                csv.Text(device.Identity).Text(Describe(device));
                (device.AttackStartNanos is { } start ? csv.Time(start) : csv.Text(null)).EndRow();
            }
        });
        TextFile.Write(Path.Combine(folder, "truth.csv"), output =>
        {
            var csv = new CsvWriter(output);
            csv.Row("sent_at", "sent_as", "sent_by", "x", "y");
            foreach (var (frame, place, fromAttacker) in scenario.Traffic())
            {
                csv.Time(frame.TimeNanos)
                    .Text(frame.Identity)
                    .Text(fromAttacker ? "attacker" : "owner")
                    .Number(place.X, 2)
                    .Number(place.Y, 2)
                    .EndRow();
            }
        });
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
