using System.Security.Cryptography;
using Doppel.Formats.Input;
using Doppel.Formats.Sources;
using Doppel.Numerics;
using Doppel.Scoring;
using Doppel.Signals;
using Doppel.Training;
using Doppel.Training.Episodes;
using Doppel.Training.Synthetic;

namespace Doppel.Pretrain;

/// <summary>
/// Trains the one detector that serves every radio, on synthetic sites and on the recordings whose licences allow it.
/// </summary>
internal static class BuiltInDetector
{
    private const string SurveyPath = "sites/office-ble/survey.csv";

    /// <summary>
    /// The share of generated honest episodes that pass the threshold. They are far harder than daily life: two in five have an
    /// attack's timing, and most have a failing receiver or a move.
    /// </summary>
    private const double FalseShare = 0.0044;

    private const int CalibrationEpisodes = 40_000,
        GradingAttacks = 12_000;

    /// <summary>The recordings, each with its weight in percent of the common episodes.</summary>
    private static readonly (string Path, double Weight)[] Traffic =
    [
        ("sites/garage-ble/walks.csv", 6),
        ("life/lecture-wifi/walks.csv.gz", 6),
        ("life/department-wifi/check.csv.gz", 5),
        ("life/flat-ble/walks.csv.gz", 4),
        ("life/mountain-lorawan/check.csv.gz", 2),
        ("life/outdoors-uhf/walks.csv.gz", 2),
    ];

    private static readonly TrainingSchedule MainRun = new(Steps: 52_000, PeakRate: 3e-3f)
    {
        FaintGradient = LevelNetworkGradient.Faint,
        DrawPlan = rng => rng.Chance(0.75) ? EpisodePlan.Draw(rng) : EpisodePlan.DrawForSite(rng),
    };

    /// <summary>A short, slower run, in which a splice more often lasts, and follows a longer past.</summary>
    private static readonly TrainingSchedule FineTuning = MainRun with { Steps = 3000, PeakRate = 6e-4f, DrawPlan = DrawLongerSplices };

    public static int Steps => MainRun.Steps + FineTuning.Steps;

    /// <summary>Every file that training and calibration read, relative to the folder of recordings.</summary>
    public static IEnumerable<string> DataPaths => Traffic.Select(site => site.Path).Prepend(SurveyPath);

    /// <param name="data">The folder that holds the recordings.</param>
    /// <param name="progress">Takes each step's loss.</param>
    public static LevelNetwork Train(string data, Action<float> progress)
    {
        var rng = new Rng(0);
        var network = LevelNetwork.Random(rng);
        var common = CommonEpisodes(data);
        void Report(double share, float loss) => progress(loss);

        LevelNetworkTrainer.Train(network, EpisodeSources.Mix((common, 40), (RareEpisodes(data, common), 60)), MainRun, rng, Report);
        LevelNetworkTrainer.Train(network, FineTuningEpisodes(data, common), FineTuning, new Rng(13), Report);
        return network;
    }

    /// <summary>Gives a network its threshold and its grades, and records which data it came from.</summary>
    public static DetectorWeights Calibrate(LevelNetwork network, string data)
    {
        var common = CommonEpisodes(data);
        var validation = Validation.Run(network, common, CalibrationEpisodes, augmentationRate: 1, new Rng(1));
        var weights = new DetectorWeights(network, MathF.Round(Statistics.Quantile(validation.Honest, 1 - FalseShare), 1));
        return weights with
        {
            CatchModel = FitCatchModel(weights, EpisodeSources.Mix((common, 2), (RareEpisodes(data, common), 1))),
            DataSha256 = DataPaths.ToDictionary(path => path, path => Sha256(Path.Combine(data, path))),
        };
    }

    public static CatchModel FitCatchModel(DetectorWeights weights, EpisodeSource source)
    {
        float[] Fit(bool withCounts) => CatchTrials.Fit(CatchTrials.Run(weights, source, GradingAttacks, withCounts, new Rng(2)));
        return new CatchModel(Fit(withCounts: false), Fit(withCounts: true));
    }

    public static string Sha256(string path)
    {
        using var file = UserFiles.OpenRead(path);
        return Convert.ToHexStringLower(SHA256.HashData(file));
    }

    public static EpisodeSource CommonEpisodes(string data) =>
        EpisodeSources.Mix([
            (SyntheticSite.AnyFamily, 57),
            (SurveySampler.Of(SurveyIn(data), augmentationRate: 1), 18),
            .. Traffic.Select(
                site => (TrafficSampler.Of(ReadSequences(Path.Combine(data, site.Path)), augmentationRate: 1), site.Weight)
            ),
        ]);

    public static EpisodeSource RareEpisodes(string data, EpisodeSource common, double cityWeight = 5) =>
        EpisodeSources.Mix(
            (ThinHearingSampler.Of(common), 14),
            (ThinHearingSampler.Of(SyntheticSite.Of(SiteFamilies.Mesh)), 4),
            (ThinHearingSampler.Of(SyntheticSite.Of(RareSiteFamilies.PatchyScanners)), 2),
            (ThinHearingSampler.Of(SyntheticSite.Of(RareSiteFamilies.ScannersPartlyInStep)), 2),
            (SyntheticSite.Of(RareSiteFamilies.PatchyScanners), 5),
            (SyntheticSite.Of(RareSiteFamilies.ScannersPartlyInStep), 6),
            (TrackerSampler.Of(SyntheticSite.Of(RareSiteFamilies.City)), cityWeight),
            (TwoPowerSampler.Of(SyntheticSite.Of(SiteFamilies.Beacons)), 2),
            (TwoPowerSampler.Of(SyntheticSite.Of(SiteFamilies.Beacons), hasTwoPaces: true), 1.5),
            (TwoPowerSampler.Of(SyntheticSite.Of(RareSiteFamilies.HoppingBeacons), hasTwoPaces: true), 2),
            (TwoPowerSampler.Of(common), 2),
            (DisjointReceiverSampler.Of(common), 2),
            (BacklogSampler.Of(common), 3),
            (BacklogSampler.Of(SyntheticSite.Of(SiteFamilies.CarriedBeacons)), 4),
            (BacklogSampler.Of(SyntheticSite.Of(RareSiteFamilies.PatchyScanners)), 2),
            (SyntheticSite.Of(RareSiteFamilies.WifiScans), 9),
            (SyntheticSite.Of(SiteFamilies.AccessPoints), 4),
            (SyntheticSite.Of(SiteFamilies.FluctuatingTags), 10),
            (SyntheticSite.Of(SiteFamilies.WristTags), 3),
            (SyntheticSite.Of(SiteFamilies.Mesh), 2),
            (SurveySampler.Of(SurveyIn(data), augmentationRate: 0.5, walkersShare: 1), 16),
            (SurveySampler.Of(SurveyIn(data), augmentationRate: 0.3, walkersShare: 0.3), 6),
            // Devices that hop over unnamed channels look like twins. Without their like on one channel, twins would look like
            // them.
            (SyntheticSite.Of(RareSiteFamilies.HoppingBeacons), 6),
            (SyntheticSite.Of(RareSiteFamilies.SingleChannelBeacons), 8)
        );

    /// <summary>A sequence for each identity of a file.</summary>
    public static FrameSequence[] ReadSequences(string path)
    {
        var reader = Open(path);
        var identities = SiteDataReader.ReadAll(reader).GroupBy(frame => frame.Identity);
        return SequenceConverter.ToSequences(
            identities.Select(frames => frames.ToArray()),
            [.. Enumerable.Range(0, reader.Receivers.Count)]
        );
    }

    public static FrameReader Open(string path) =>
        new(new InputSet([path], new InputContext(new InputOptions(), new ReceiverSet()), () => Stream.Null), new WatchOptions());

    /// <summary>
    /// More devices that move or that one receiver hears, and fewer of a city's trackers, whose jumps teach the network to excuse
    /// a stray frame.
    /// </summary>
    private static EpisodeSource FineTuningEpisodes(string data, EpisodeSource common) =>
        EpisodeSources.Mix(
            (common, 38),
            (RareEpisodes(data, common, cityWeight: 0.3), 58),
            (SurveySampler.Of(SurveyIn(data), augmentationRate: 0.5, walkersShare: 1), 10),
            (SyntheticSite.Of(RareSiteFamilies.ScannersPartlyInStep), 4),
            (SyntheticSite.Of(SiteFamilies.FluctuatingTags), 5),
            (SyntheticSite.Of(SiteFamilies.CarriedBeacons), 4),
            (ThinHearingSampler.AtOneReceiver(SyntheticSite.Of(RareSiteFamilies.SingleChannelBeacons)), 6),
            (ThinHearingSampler.AtOneReceiver(SyntheticSite.Of(SiteFamilies.AccessPoints)), 6)
        );

    private static EpisodePlan DrawLongerSplices(Rng rng)
    {
        var plan = rng.Chance(0.1) ? EpisodePlan.DrawForSite(rng) : EpisodePlan.Draw(rng);

        // Without long ones, the score of two senders that were both there from the start would fade.
        if (plan.Shape == AttackShape.SpliceFromStart && rng.Chance(0.12))
        {
            return plan with { Span = rng.Next(60, 160) };
        }
        var isEarlySplice = plan is { Shape: AttackShape.Splice or AttackShape.SpliceFromStart, History: < 100 };
        if (!isEarlySplice || !rng.Chance(0.65))
        {
            return plan;
        }
        var longer = new EpisodePlan(AttackShape.Splice, History: rng.LogNext(20, 300), Span: rng.Next(60, 100), Tail: 10);

        // If only honest beacons with two powers took turns, taking turns would excuse any gap.
        return longer with { IsInTurns = rng.Chance(0.35) };
    }

    private static SurveyMotion SurveyIn(string data) =>
        SurveyMotion.Over(SiteDataReader.Read(Open(Path.Combine(data, SurveyPath))));
}
