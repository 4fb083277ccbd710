using System.CommandLine;
using Doppel.Cli.Shell;
using Doppel.Formats.Output;
using Doppel.Lab.Reports;
using Doppel.Lab.Simulation;
using Doppel.Pairs;
using Doppel.Signals;
using Doppel.Training;
using Doppel.Watching;

namespace Doppel.Cli.Commands;

internal sealed class DemoCommand : DoppelCommand
{
    private const int Columns = 36;

    private static readonly Behaviour[] Cast =
    [
        Behaviour.Still,
        Behaviour.Walks,
        .. Enum.GetValues<Attack>().Select(_ => Behaviour.Spoofed),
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
        report = With(NewOption.Report());
        seed = With(NewOption.Seed());
    }

    protected override int Run(ParseResult call)
    {
        using var page = call.GetValue(report) is { } path ? new TextFile(path) : null;
        var setup = new ScenarioOptions
        {
            Seed = call.GetValue(seed),
            Devices = Cast.Length,
            Behaviours = Cast,
            Attacks = Enum.GetValues<Attack>(),
        };
        var scenario = new Scenario(setup);
        var receivers = new ReceiverSet(scenario.Site.ReceiverNames);
        Terminal.Out.WriteLine(
            $"All data here is simulated: a {setup.Size.X} m by {setup.Size.Y} m floor with {setup.Receivers} BLE receivers, surveyed at {setup.Positions} positions.\n"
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
        var tally = new Tally();
        var judge = new Judge(
            model,
            new WatchOptions(),
            receivers,
            new JudgeListener
            {
                AlertEnded = alerts.Add + (Action<Alert>)(alert => collected.Add(map.Locate(alert))),
                Forgotten = tally.Add + (Action<Outcome>)collected.Add,
                Scored = (identity, time, score) =>
                    scores.Add((identity, (time - Scenario.StartNanos) * Columns / setup.Duration.ToNanos(), score)),
            }
        );
        foreach (var simulated in scenario.Traffic())
        {
            judge.Add(simulated.Frame.View());
        }
        judge.Finish();
        page?.Writer.Write(
            collected.Render(
                "doppel demo",
                tally.Summary(judge.Frames, alerts.ConvertAll(alert => alert.Identity)),
                ["All data here is simulated."]
            )
        );
        page?.Commit();

        string Timeline(Device device) =>
            string.Concat(
                Enumerable
                    .Range(0, Columns)
                    .Select(column =>
                        scores
                            .Where(look => look.Identity == device.Identity && look.Column <= column)
                            .GroupBy(look => look.Column)
                            .LastOrDefault()
                            ?.Max(look => look.Score) > judge.Rule.Threshold
                            ? '#'
                            : '.'
                    )
            );
        Terminal.Out.WriteLine();
        TextTable.Write(
            Terminal.Out,
            scenario
                .Devices.Select(device =>
                    new[] { device.Identity, ScenarioFiles.Describe(device), Timeline(device), Verdict(device, alerts) }
                )
                .Prepend(["IDENTITY", "TRUTH", $"{setup.Duration.TotalMinutes} MINUTES (# = suspect)", "DOPPEL SAYS"])
        );
        foreach (var alert in alerts)
        {
            Terminal.Out.WriteLine($"\n{alert.Identity}: {AlertText.Reason(alert)}");
        }
        Terminal.Out.WriteLine(
            "\nNext, the same with files:\n  doppel simulate -o site\n  doppel train site/survey.csv -o site.doppel\n  doppel detect site/traffic.csv --model site.doppel"
        );
        return App.Done;
    }

    private static string Verdict(Device device, List<Alert> alerts) =>
        (alerts.Find(alert => alert.Identity == device.Identity)?.Time.ToUnixNanos(), device.AttackStartNanos) switch
        {
            (null, null) => "no alert",
            (null, _) => "no alert (missed)",
            ({ } raised, { } start) when raised >= start => $"ALERT, {Words.Duration((raised - start) / 1e9)} into the attack",
            _ => "ALERT (false)",
        };
}
