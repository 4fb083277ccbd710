using Doppel.Numerics;
using Doppel.Pretrain;
using Doppel.Training;
using Doppel.Training.Synthetic;

namespace Doppel.Bench;

/// <summary>
/// Real sites that the built-in detector may not train on, beside the family of synthetic sites that stands in for each.
/// </summary>
internal static class LikenessBench
{
    private const int Draws = 200,
        DevicesPerDraw = 6,
        FramesPerDevice = 600;

    private static readonly (string Path, Func<Rng, SiteParameters> Family)[] Sites =
    [
        ("life/home-ble/walks.csv.gz", SiteFamilies.WristTags),
        ("life/house-ble/walks.csv.gz", SiteFamilies.FluctuatingTags),
        ("life/ward-ble/walks.csv.gz", SiteFamilies.CarriedBeacons),
        ("life/lab-ble/check.csv.gz", SiteFamilies.HoppingConnections),
        ("life/basement-zigbee/check.csv.gz", SiteFamilies.Mesh),
        ("sites/building-wifi/check.csv", RareSiteFamilies.WifiScans),
    ];

    private static readonly (string Name, Func<FrameSequence[], float> Of)[] Measures =
    [
        ("Receivers that hear a frame", sequences => (float)sequences.SelectMany(Heard).Average()),
        ("Change to the next frame, mean dB", sequences => Changes(sequences, 1).DefaultIfEmpty().Average()),
        ("The same, 99th percentile", sequences => Statistics.Quantile(Changes(sequences, 1).DefaultIfEmpty(), 0.99)),
        ("Change over 40 frames, mean dB", sequences => Changes(sequences, 40).DefaultIfEmpty().Average()),
    ];

    public static void Run(Bench bench)
    {
        var rng = new Rng(0);
        foreach (var (path, family) in Sites)
        {
            var real = BuiltInDetector.ReadSequences(bench.Shared(path));
            var synthetic = Enumerable.Range(0, Draws).Select(_ => Simulate(new SyntheticSite(family(rng), rng), rng)).ToArray();
            string Cell(Func<FrameSequence[], float> measure)
            {
                var values = Array.ConvertAll(synthetic, site => measure(site));
                return $"{measure(real):0.0} ({Statistics.Quantile(values, 0.05):0.0} to {Statistics.Quantile(values, 0.95):0.0})";
            }
            Bench.Tables.Add(
                "likeness",
                ["Site", .. Measures.Select(measure => measure.Name)],
                [path.Split('/')[1], .. Measures.Select(measure => Cell(measure.Of))]
            );
        }
    }

    private static FrameSequence[] Simulate(SyntheticSite site, Rng rng) =>
        [
            .. Enumerable
                .Range(0, DevicesPerDraw)
                .Select(_ =>
                {
                    var sequence = new FrameSequence(FramesPerDevice);
                    site.Record(sequence, FramesPerDevice, nearFirst: false, rng);
                    sequence.Filter(sequence.IsHeard);
                    return sequence;
                }),
        ];

    private static IEnumerable<int> Heard(FrameSequence sequence) =>
        Enumerable.Range(0, sequence.Length).Select(frame => sequence.Receivers - sequence[frame].Count(float.NaN)).DefaultIfEmpty();

    private static IEnumerable<float> Changes(FrameSequence[] sequences, int lag) =>
        from sequence in sequences
        from frame in Enumerable.Range(0, Math.Max(0, sequence.Length - lag))
        from receiver in Enumerable.Range(0, sequence.Receivers)
        let change = Math.Abs(MathF.Round(sequence[frame + lag][receiver]) - MathF.Round(sequence[frame][receiver]))
        where float.IsFinite(change)
        select change;
}
