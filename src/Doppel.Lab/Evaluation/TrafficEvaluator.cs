using Doppel.Detectors;
using Doppel.Numerics;

namespace Doppel.Lab.Evaluation;

/// <summary>Stages each kind of attack on each watched device of some traffic, and counts what the detector catches.</summary>
internal sealed class TrafficEvaluator
{
    public const int UsualTrials = 300;

    /// <summary>This bounds the time that a crowded site takes.</summary>
    private const int MostDevices = 300;

    /// <summary>Each device gets at least the first many trials of a kind, as long as all get no more than the second many.</summary>
    private const int LeastTrialsOfADevice = 5,
        MostTrialsUnasked = 2 * MostDevices;

    /// <summary>A device gets at most one trial of a kind for so many frames, since more would only repeat them.</summary>
    private const int FramesForATrial = 10;

    /// <summary>So many draws look for a forger that sounds different, and then as many for any.</summary>
    private const int DrawsForATrial = 20;

    private const string NoForger = "no other sender fits as a forger, in modulation, pace and length";

    private static readonly AttackKind[] DecoyKinds = [AttackKind.Clone, AttackKind.Burst, AttackKind.Drip];

    private readonly TrafficRecording recording;
    private readonly Model model;
    private readonly WatchOptions options;
    private readonly DeclaredIdentities declared;
    private readonly ILookup<HeardDevice, HonestStretch> stretches;
    private readonly TrafficEpisodes episodes;

    public TrafficEvaluator(TrafficRecording recording, Model model, WatchOptions options)
    {
        this.recording = recording;
        this.model = model;
        this.options = options;
        declared = new DeclaredIdentities(options);
        HonestStretch[] all = [.. recording.Devices.SelectMany(device => HonestStretch.AllOf(device, recording.Receivers))];
        stretches = all.ToLookup(stretch => stretch.Device);
        episodes = new TrafficEpisodes(all);
    }

    /// <summary>Whether the results keep each trial's frames.</summary>
    public bool KeepsTrials { get; init; }

    /// <param name="trials">Of each kind, shared among the devices.</param>
    /// <param name="rng">Draws the episodes.</param>
    public TrafficResults Run(int trials, Rng rng)
    {
        DeviceResult[] devices = [.. recording.Devices.Where(device => declared.Admits(device.Identity)).Select(Untested)];
        rng.Shuffle<DeviceResult>(devices);
        devices = [.. devices.OrderByDescending(device => (device.IsHeardEnough, device.IsDeclared))];
        var testable = devices.Count(device => device.IsHeardEnough);
        var tested = Math.Clamp(testable, 1, MostDevices);
        var each = Math.Max(Math.Min(LeastTrialsOfADevice, MostTrialsUnasked / tested), (trials + tested - 1) / tested);
        var leftOut = TrialResults.None($"only {MostDevices} devices, drawn at random, are tested; choose them with --watch");
        Rng[] generators = [.. Enumerable.Range(0, testable).Select(_ => rng.Fork())];
        Parallel.For(0, testable, n =>
            devices[n] = devices[n] with { Trials = n < MostDevices ? Test(devices[n], each, generators[n]) : leftOut }
        );
        var worstFirst = devices
            .OrderBy(device => (device.Caught ?? double.MaxValue, !device.IsDeclared, -device.Device.Frames))
            .ThenBy(device => device.Device.Identity, StringComparer.Ordinal);
        HonestStretch[] flooders = [.. devices.Take(testable).Select(device => device.Longest!)];
        return new TrafficResults(recording, [.. worstFirst], episodes.NamesChannels)
        {
            Floods = FloodTrials.Run(flooders, model, recording.Receivers, declared.HasList, rng),
        };
    }

    private DeviceResult Untested(HeardDevice device) =>
        new(device, stretches[device].MaxBy(stretch => stretch.Frames.Length), declared.Own.Covers(device.Identity));

    private TrialResults Test(DeviceResult untested, int mostTrials, Rng rng)
    {
        var device = untested.Device;
        (HonestStretch Stretch, double Frames)[] weighted =
        [
            .. stretches[device]
                .Where(stretch => stretch.Frames.Length >= TrafficEpisodes.LeastVictimFrames)
                .Select(stretch => (stretch, stretch.Frames.Length)),
        ];
        var trials = Math.Min(mostTrials, (int)weighted.Sum(each => each.Frames) / FramesForATrial);
        var replay = new Replay(model, recording.Receivers.Names, options);
        string? Obstacle(AttackKind kind) => episodes.Obstacle(kind, untested.Longest!, declared.For(device.Identity).IsFixed);
        IEnumerable<HonestStretch> Victims(int draws) => Enumerable.Range(0, draws).Select(_ => rng.PickByWeight(weighted));
        (Episode Episode, bool IsAlike)? Draw(AttackKind kind, bool allowsAlike) =>
            Victims(DrawsForATrial)
                .Select(victim => episodes.Attack(kind, victim, allowsAlike, rng))
                .FirstOrDefault(drawn => drawn is not null);
        List<StagedTrial> kept = [];
        TrialCounts Count(string kind, Episode episode, (int Frame, bool IsConfirmed)? alert, bool isAlike = false)
        {
            var outcome = new TrialCounts(1, alert is null ? 0 : 1, alert is (_, true) ? 1 : 0) { Alike = isAlike ? 1 : 0 };
            if (KeepsTrials)
            {
                kept.Add(new StagedTrial(kind, episode, outcome));
            }
            return outcome;
        }
        TrialCounts Attack(AttackKind kind, bool prefersApart)
        {
            var drawn = (prefersApart ? Draw(kind, allowsAlike: false) : null) ?? Draw(kind, allowsAlike: true);
            return drawn is var (episode, isAlike)
                ? Count(prefersApart ? TrialResults.NameOf(kind) : StagedTrial.AnyClone, episode, replay.Catch(episode), isAlike)
                : new TrialCounts { Obstacle = NoForger };
        }
        TrialCounts Attacks(AttackKind kind, bool prefersApart) =>
            Obstacle(kind) is { } obstacle
                ? new TrialCounts { Obstacle = obstacle }
                : TrialCounts.Sum(Enumerable.Range(0, trials).Select(_ => Attack(kind, prefersApart)));

        var decoyKinds = Array.FindAll(DecoyKinds, kind => Obstacle(kind) is null);
        var decoys = Victims(decoyKinds.Length == 0 ? 0 : DrawsForATrial * trials)
            .Select(victim => TrafficEpisodes.Decoy(rng.Pick(decoyKinds), victim, rng));
        TrialCounts Decoy(Episode decoy) => Count(StagedTrial.Decoy, decoy, replay.FirstAlert(decoy));
        return new TrialResults(
            [.. TrialResults.Kinds.Select(kind => Attacks(kind, prefersApart: true))],
            Attacks(AttackKind.Clone, prefersApart: false),
            TrialCounts.Sum(decoys.OfType<Episode>().Take(trials).Select(Decoy))
        )
        {
            Kept = kept,
        };
    }
}
