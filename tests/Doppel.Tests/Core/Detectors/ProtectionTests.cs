using Doppel.Detectors;
using Doppel.Numerics;
using Doppel.Pretrain;
using Doppel.Training;
using Doppel.Training.Episodes;

namespace Doppel.Tests.Core.Detectors;

public class ProtectionTests
{
    [Theory, Slow]
    [InlineData(false)]
    [InlineData(true)]
    public void On_sites_that_it_was_not_fitted_to_each_grade_catches_far_more_than_the_next(bool withCounts)
    {
        string[] files =
        [
            "life/basement-zigbee/check.csv.gz",
            "life/city-sigfox/walks.csv.gz",
            "life/house-ble/walks.csv.gz",
            "life/lab-ble/walks.csv.gz",
            "life/ward-ble/walks.csv.gz",
            "sites/building-wifi/check.csv",
        ];
        var caught = files
            .Select(file => TrafficSampler.Of(BuiltInDetector.ReadSequences(Needs.Shared(file)), augmentationRate: 0.5))
            .SelectMany(source => CatchTrials.Run(Model.Default.Detector, source, 300, withCounts, new Rng(0)))
            .GroupBy(trial => Protection.Of(trial.Coverage).Grade)
            .ToDictionary(grade => grade.Key, grade => grade.Average(trial => trial.IsCaught ? 1.0 : 0));

        Assert.InRange(caught[ProtectionGrade.Good], 0.91, 1);
        Assert.InRange(caught[ProtectionGrade.Good] - caught[ProtectionGrade.Weak], 0.26, 1);
        Assert.InRange(caught[ProtectionGrade.Weak] - caught[ProtectionGrade.None], 0.25, 1);
    }

    [Fact]
    public void A_steady_access_point_is_weakly_protected_by_one_sniffer_and_well_by_six()
    {
        static Protection Of(params float[] levelsDbm)
        {
            var tracker = AccessPoint.Tracker(new TrackerListener());
            Array.ForEach(new AccessPoint(levelsDbm).Beacons(0, 20), frame => tracker.Add(frame.View()));
            return tracker.Find("ap").Spoofing.ProtectionAt(SequenceScorer.Numbered);
        }

        Assert.Equal(new Protection(ProtectionGrade.Weak, ProtectionWeakness.OneReceiver), Of(-50));
        Assert.Equal(new Protection(ProtectionGrade.Good, ProtectionWeakness.None), Of(-50, -55, -60, -65, -70, -75));
    }
}
