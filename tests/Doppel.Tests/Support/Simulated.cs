using Doppel.Lab.Simulation;
using Doppel.Models;
using Doppel.Numerics;
using Doppel.Pairs;
using Doppel.Signals;
using Doppel.Surveys;
using Doppel.Training;

namespace Doppel.Tests.Support;

/// <summary>One simulated site, and one model trained on it, which the tests share.</summary>
internal static class Simulated
{
    private static readonly Lazy<Model> Trained = new(() =>
        Trainer.Train(
            Survey,
            new TrainingOptions
            {
                Steps = 200,
                Commutative = new CommutativeSettings { MaxEpochs = 3 },
            }
        )
    );

    private static readonly Lazy<string> Written = new(() =>
    {
        var scratch = new Scratch();
        AppDomain.CurrentDomain.ProcessExit += (_, _) => scratch.Dispose();
        ScenarioFiles.Write(Scenario, scratch.Folder);
        return scratch.Folder;
    });

    private static readonly Lazy<string> Saved = new(() =>
    {
        AtomicFile.Write(File("site.doppel"), ModelFile.ToBytes(Model));
        return File("site.doppel");
    });

    public static Scenario Scenario { get; } = new(new ScenarioOptions { Seed = 1, Receivers = 10 });
    public static Survey Survey { get; } = Scenario.ToSurvey();
    public static Model Model => Trained.Value;
    public static string ModelPath => Saved.Value;
    public static string[] Spoofed =>
        [.. Scenario.Devices.Where(device => device.AttackStartNanos is not null).Select(device => device.Identity)];

    /// <summary>Settings for a model whose quality does not matter.</summary>
    public static TrainingOptions QuickTraining { get; } =
        new()
        {
            Steps = 20,
            Commutative = new CommutativeSettings
            {
                MaxEpochs = 1,
                PairsPerClass = 64,
                ValidationPairsPerClass = 32,
            },
        };

    public static string File(string name) => Path.Combine(Written.Value, name);

    /// <summary>
    /// A frame each half second. Each letter of <paramref name="script"/> is a spot on the floor, far from the others.
    /// </summary>
    public static List<OwnedFrame> Frames(string script, string identity = "device", int seed = 0, double periodSeconds = 0.5)
    {
        var rng = new Rng(seed);
        var senders = new Point[] { new(3, 3), new(17, 12), new(4, 12), new(16, 3) }
            .Select(place => new SimulatedSender(Scenario.Site, place, rng))
            .ToArray();
        return
        [
            .. script.Select(
                (spot, n) =>
                    new OwnedFrame(
                        Scenario.StartNanos + (long)(n * periodSeconds * 1e9),
                        identity,
                        senders[spot - 'a'].Send().Levels
                    )
            ),
        ];
    }

    /// <summary>The frames as a frames table.</summary>
    public static string Table(IEnumerable<OwnedFrame> frames)
    {
        using var table = new Doppel.Formats.Output.FramesTableWriter(new ReceiverSet(Scenario.Site.ReceiverNames));
        using var text = new StringWriter();
        frames.ToList().ForEach(frame => table.Add(frame.View()));
        table.WriteTo(text);
        return text.ToString();
    }

    /// <summary>The same with later times.</summary>
    public static string Table(IEnumerable<OwnedFrame> frames, int laterSeconds) =>
        Table(frames.Select(frame => new OwnedFrame(frame.TimeNanos + (laterSeconds * UnixTime.Second), frame.Identity, frame.Levels)));

    /// <summary>A frames table in which each identity is attacked after a calm start.</summary>
    public static string Attacks(params string[] identities) =>
        Table(identities.SelectMany(identity => Frames("a".Times(20) + "abbabaab".Times(6), identity)));

    public static string Times(this string part, int count) => string.Concat(Enumerable.Repeat(part, count));
}
