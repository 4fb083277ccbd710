using Doppel.Lab.BuiltIn;
using Doppel.Numerics;
using Doppel.Training;
using Doppel.Training.Imagined;

namespace Doppel.Bench;

/// <summary>Real sites that the built-in detector may not train on, beside the family of imagined sites that stands in for each.</summary>
internal static class LikenessBench
{
    private const int Draws = 200,
        DevicesPerDraw = 6,
        FramesPerDevice = 600;

    private static readonly (string Path, Func<Rng, Climate> Family)[] Sites =
    [
        ("life/home-ble/walks.csv.gz", Climates.WristTags),
        ("life/house-ble/walks.csv.gz", Climates.WildTags),
        ("life/ward-ble/walks.csv.gz", Climates.CarriedBeacons),
        ("life/lab-ble/check.csv.gz", Climates.WideHoppers),
        ("life/basement-zigbee/check.csv.gz", Climates.Mesh),
        ("sites/building-wifi/check.csv", Climates.Scans),
    ];

    private static readonly (string Name, Func<Clip[], float> Of)[] Measures =
    [
        ("receivers that hear a frame", clips => (float)clips.SelectMany(Heard).Average()),
        ("change to the next frame, mean dB", clips => Changes(clips, 1).DefaultIfEmpty().Average()),
        ("the same, 99th percentile", clips => Statistics.Quantile(Changes(clips, 1).DefaultIfEmpty(), 0.99)),
        ("change over 40 frames, mean dB", clips => Changes(clips, 40).DefaultIfEmpty().Average()),
    ];

    public static void Run(Bench bench)
    {
        var rng = new Rng(0);
        foreach (var (path, family) in Sites)
        {
            Console.WriteLine($"  {path} against {family.Method.Name}: real; imagined median (5th to 95th percentile of sites)");
            var real = BuiltInDetector.ReadClips(bench.Shared(path));
            var imagined = Enumerable.Range(0, Draws).Select(_ => Imagine(new ImaginedSite(family(rng), rng), rng)).ToArray();
            foreach (var (name, measure) in Measures)
            {
                var values = Array.ConvertAll(imagined, site => measure(site));
                float At(double share) => Statistics.Quantile(values, share);
                Bench.Report($"  {name}", $"{measure(real):0.0}; {At(0.5):0.0} ({At(0.05):0.0} to {At(0.95):0.0})");
            }
        }
    }

    private static Clip[] Imagine(ImaginedSite site, Rng rng) =>
        [
            .. Enumerable
                .Range(0, DevicesPerDraw)
                .Select(_ =>
                {
                    var clip = new Clip(FramesPerDevice);
                    site.Record(clip, FramesPerDevice, nearFirst: false, rng);
                    clip.Keep(clip.IsHeard);
                    return clip;
                }),
        ];

    private static IEnumerable<int> Heard(Clip clip) =>
        Enumerable.Range(0, clip.Length).Select(frame => clip.Receivers - clip[frame].Count(float.NaN)).DefaultIfEmpty();

    private static IEnumerable<float> Changes(Clip[] clips, int lag) =>
        from clip in clips
        from frame in Enumerable.Range(0, Math.Max(0, clip.Length - lag))
        from receiver in Enumerable.Range(0, clip.Receivers)
        let change = Math.Abs(MathF.Round(clip[frame + lag][receiver]) - MathF.Round(clip[frame][receiver]))
        where float.IsFinite(change)
        select change;
}
