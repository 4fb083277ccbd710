using Doppel.Formats.Input;
using Doppel.Formats.Sources;
using Doppel.Numerics;
using Doppel.Recall;
using Doppel.Signals;
using Doppel.Training;
using Doppel.Training.Episodes;
using Doppel.Training.Imagined;

namespace Doppel.Lab.BuiltIn;

/// <summary>Trains the one detector that serves every radio, on imagined sites and on the recordings whose licences allow it.</summary>
internal static class BuiltInDetector
{
    public const int Steps = 40_000,
        FinishingSteps = 6000;

    private const float PeakRate = 3e-3f,
        FinishingRate = 6e-4f,
        HoppersRate = 4e-4f;

    /// <summary>The weights are percentages of the episodes.</summary>
    private const double ImaginedWeight = 57,
        SurveyWeight = 18;

    private const string SurveyPath = "sites/office-ble/survey.csv";

    /// <summary>
    /// The share of staged honest episodes that pass the threshold. They are far harder than daily life: two in five have an
    /// attack's timing, and most have a failing receiver or an errand.
    /// </summary>
    private const double FalseShare = 0.007;

    private const int CalibrationEpisodes = 40_000;

    private static readonly (string Path, double Weight)[] Traffic =
    [
        ("sites/garage-ble/walks.csv", 6),
        ("life/lecture-wifi/walks.csv.gz", 6),
        ("life/department-wifi/check.csv.gz", 5),
        ("life/flat-ble/walks.csv.gz", 4),
        ("life/mountain-lorawan/check.csv.gz", 2),
        ("life/outdoors-uhf/walks.csv.gz", 2),
    ];

    /// <param name="data">The folder that holds the recordings.</param>
    public static Venue VenueIn(string data) =>
        Venues.Mix([
            (ImaginedSite.Anywhere, ImaginedWeight),
            (SurveyCast.Of(SurveyIn(data), variety: 1), SurveyWeight),
            .. Traffic.Select(site => (RecordedCast.Of(ReadClips(Path.Combine(data, site.Path)), variety: 1), site.Weight)),
        ]);

    public static RecallNetwork Train(Venue venue, int steps, Action<double, float> progress)
    {
        var rng = new Rng(0);
        var network = RecallNetwork.Random(rng);
        RecallTrainer.Train(network, venue, new RecallCourse(steps, PeakRate), rng, progress);
        return network;
    }

    /// <summary>
    /// Two short last courses, with more of what the main one leaves weakest: splices, two walkers, walls, backlogs, and levels that
    /// hardly fade. The second adds devices that hop over unnamed channels, which would otherwise be taken for twins, and
    /// beside them their like on one channel, or two real senders there would be taken for a hopper.
    /// </summary>
    public static void Finish(RecallNetwork network, string data, Action<double, float> progress)
    {
        var usual = VenueIn(data);
        var venue = Venues.Mix(
            (usual, 58),
            (WalledCast.Of(usual), 3),
            (BackloggedCast.Of(usual), 6),
            (BackloggedCast.Of(ImaginedSite.Of(Climates.CarriedBeacons)), 7),
            (ImaginedSite.Of(Climates.Scans), 16),
            (SurveyCast.Of(SurveyIn(data), variety: 1, walkersShare: 1), 11)
        );
        var course = new RecallCourse(FinishingSteps, FinishingRate)
        {
            Plots = rng => rng.Chance(0.7) ? Plot.Draw(rng) : Plot.DrawForSite(rng),
        };
        RecallTrainer.Train(network, venue, course, new Rng(2), progress);

        var withHoppers = Venues.Mix(
            (venue, 64),
            (ImaginedSite.Of(Climates.Hoppers), 12),
            (ImaginedSite.Of(Climates.Stayers), 16),
            (BackloggedCast.Of(ImaginedSite.Of(Climates.CarriedBeacons)), 4),
            (ImaginedSite.Of(Climates.AccessPoints), 4)
        );
        var lastCourse = course with { PeakRate = HoppersRate, FaintGradient = RecallGradient.Faint };
        RecallTrainer.Train(network, withHoppers, lastCourse, new Rng(3), progress);
    }

    public static Detector Calibrate(RecallNetwork network, Venue venue)
    {
        var audition = Audition.Hold(network, venue, CalibrationEpisodes, variety: 1, new Rng(1));
        return new Detector(network, MathF.Round(Statistics.Quantile(audition.Honest, 1 - FalseShare), 1));
    }

    /// <summary>A clip for each identity of a file.</summary>
    public static Clip[] ReadClips(string path)
    {
        var reader = Open(path);
        var identities = SurveyReader.ReadAll(reader).GroupBy(frame => frame.Identity);
        return Recordings.ToClips(
            identities.Select(frames => frames.ToArray()),
            [.. Enumerable.Range(0, reader.Receivers.Count)]
        );
    }

    public static FrameReader Open(string path) =>
        new(new InputSet([path], new InputContext(new InputOptions(), new ReceiverSet()), () => Stream.Null), new WatchOptions());

    private static Motion SurveyIn(string data) => Motion.Over(SurveyReader.Read(Open(Path.Combine(data, SurveyPath))));
}
