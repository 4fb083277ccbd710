using System.CommandLine;
using Doppel.Cli.Shell;
using Doppel.Detectors;
using Doppel.Formats.Output;
using Doppel.Lab.Reports;
using Doppel.Lab.Simulation;
using Doppel.Pairs;
using Doppel.Signals;
using Doppel.Sites;
using Doppel.Training;

namespace Doppel.Cli.Commands;

internal sealed class DemoCommand : DoppelCommand
{
    private const int Columns = 36;

    private static readonly Attack[] Staged = [.. Attacks.SeenInLevels, Attack.Flood];
    private static readonly Behaviour[] Cast =
    [
        Behaviour.Still,
        Behaviour.Walks,
        .. Staged.Select(_ => Behaviour.Spoofed),
    ];

    private readonly Option<string> report;
    private readonly Option<int> seed;

    public DemoCommand(Terminal terminal)
        : base(
            "demo",
            "Simulate a site, train on it, and catch each kind of attack. Needs no file.",
            "doppel demo --report demo.html",
            terminal
        )
    {
        report = With(OptionFactory.Report());
        seed = With(OptionFactory.Seed());
    }

    protected override int Run(ParseResult call)
    {
        using var page = call.GetValue(report) is { } path ? new TextFile(path) : null;
        var setup = new ScenarioOptions
        {
            Seed = call.GetValue(seed),
            Devices = Cast.Length,
            Behaviours = Cast,
            Attacks = Staged,
        };
        var scenario = new Scenario(setup);
        // The same seed puts the receivers in the same spots.
        var wifi = new Scenario(
            setup with
            {
                Radio = RadioProfile.Wifi,
                Devices = 0,
                FirstDevice = Cast.Length + 1,
                HasWifiHeaders = true,
            }
        );
        var receivers = new ReceiverSet(scenario.Site.ReceiverNames);
        Terminal.Out.WriteLine(
            $"All data here is simulated: a {setup.Size.X} m by {setup.Size.Y} m floor with {setup.Receivers} BLE receivers, surveyed at {setup.Positions} positions.\n"
                + "They also hear two Wi-Fi access points, the last two devices.\n"
        );
        Terminal.Out.Flush();
        var quick = new TrainingOptions
        {
            Seed = setup.Seed,
            Steps = 1000,
            Commutative = new CommutativeSettings { MaxEpochs = 2 },
        };
        var model = Trainer.Train(scenario.ToSurvey(), quick, new ProgressLine(Terminal).Report);

        var alerts = new List<Alert>();
        var scores = new List<(string Identity, long Column, float Score)>();
        var map = scenario.Site.Map;
        var collected = new AlertReport(map);
        var summary = new RunSummary();
        long ColumnOf(long timeNanos) => (timeNanos - Scenario.StartNanos) * Columns / setup.Duration.ToNanos();
        var listener = new TrackerListener
        {
            Forgotten = summary.Add + (Action<IdentityOutcome>)collected.Add,
            Scored = (identity, time, score) => scores.Add((identity, ColumnOf(time), score)),
        };
        var site = new LocalSite { AlertSettled = alert => alerts.Add(map.Locate(alert)) };
        var tracker = new SingleTracker(model, new WatchOptions(), receivers, listener, site);
        foreach (var simulated in scenario.Traffic().Concat(wifi.CapturedTraffic()).OrderBy(each => each.Frame.TimeNanos))
        {
            tracker.Add(simulated.Frame.View());
        }
        tracker.Finish();
        var incidents = alerts.Select(alert => alert.Incident).Distinct().ToList();
        foreach (var alert in alerts)
        {
            alert.Incident = 1 + incidents.IndexOf(alert.Incident);
            summary.CountAlert(alert);
            collected.Add(alert);
        }
        page?.Writer.Write(
            collected.Render(
                "doppel demo",
                summary.Verdict(tracker.Identities.Frames, alerts.ConvertAll(alert => alert.Identity), incidents.Count),
                ["All data here is simulated."]
            )
        );
        page?.Commit();

        bool ScoresHigh(Device device, int column) =>
            scores
                .Where(look => look.Identity == device.Identity && look.Column <= column)
                .GroupBy(look => look.Column)
                .LastOrDefault()
                ?.Max(look => look.Score) > tracker.Identities.Rule.Threshold;
        bool IsAlerting(Device device, int column) =>
            alerts.Exists(alert =>
                IsAbout(alert, device)
                && ColumnOf(alert.Time.ToUnixNanos()) <= column
                && column <= ColumnOf(alert.End!.Value.ToUnixNanos())
            );
        string Timeline(Device device) =>
            string.Concat(Enumerable.Range(0, Columns).Select(n => ScoresHigh(device, n) || IsAlerting(device, n) ? '#' : '.'));
        Terminal.Out.WriteLine();
        TextTable.Write(
            Terminal.Out,
            scenario
                .Devices.Concat(wifi.Devices)
                .Select(device =>
                    new[] { device.Identity, ScenarioFiles.Describe(device), Timeline(device), Verdict(device, alerts) }
                )
                .Prepend(["IDENTITY", "TRUTH", $"{setup.Duration.TotalMinutes} MINUTES (# = suspect)", "DOPPEL SAYS"])
        );
        Terminal.Out.WriteLine();
        foreach (var incident in Incident.Ranked(alerts))
        {
            AlertTable.WriteIncident(Terminal.Out, incident, map);
        }
        Terminal.Out.WriteLine(
            "Next, the same with files:\n  doppel simulate -o site\n  doppel train site/survey.csv -o site.doppel\n  doppel detect site/traffic.csv --model site.doppel"
        );
        return App.Done;
    }

    private static bool IsAbout(Alert alert, Device device) =>
        device.Attack == Attack.Flood ? alert.Kind == AlertKind.Flood : alert.Identity == device.Identity;

    private static string Verdict(Device device, List<Alert> alerts)
    {
        if (alerts.Find(alert => IsAbout(alert, device)) is not { } first)
        {
            return device.AttackStartNanos is null ? "no alert" : "no alert (missed)";
        }
        return first.Time.ToUnixNanos() - device.AttackStartNanos is >= 0 and var delayNanos
            ? $"ALERT, {MessageText.Duration(delayNanos / 1e9)} into the attack; {first.Confidence.Name()}"
            : $"ALERT (false); {first.Confidence.Name()}";
    }
}
