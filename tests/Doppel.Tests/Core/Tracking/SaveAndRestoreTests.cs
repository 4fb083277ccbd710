using System.IO.Compression;
using Doppel.Detectors;
using Doppel.Signals;
using Doppel.Tracking;

namespace Doppel.Tests.Core.Tracking;

public class SaveAndRestoreTests
{
    private static readonly string Fixture = Path.Combine(Needs.Root, "tests/Doppel.Tests/Fixtures/v1.memory.gz");

    private readonly List<float> scores = [];
    private readonly List<Alert> alerts = [];

    [Fact]
    public void A_restored_identity_scores_as_if_nothing_had_happened_though_its_receivers_have_other_numbers()
    {
        string[] names = ["hall", "lab", "attic", "porch"];
        var original = NewTracker(names);
        Play(original, names, 0, 100, moved: false);
        var saved = original.Save(original.Find("mast"));
        scores.Clear();
        Play(original, names, 100, 40, moved: true);
        float[] expected = [.. scores];

        string[] others = ["porch", "new", "attic", "lab", "hall"];
        var restored = NewTracker(others);
        restored.Restore("mast", saved, isSameModel: true);
        scores.Clear();
        Play(restored, others, 100, 40, moved: true);
        Assert.Equal(expected, scores);
        saved[^20] ^= 1;
        Assert.Throws<InvalidDataException>(() => restored.Restore("mast", saved, isSameModel: true));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_memory_of_version_1_keeps_its_levels_and_its_home(bool moved)
    {
        using var packed = new GZipStream(File.OpenRead(Fixture), CompressionMode.Decompress);
        using var bytes = new MemoryStream();
        packed.CopyTo(bytes);
        string[] names = ["lab", "hall", "porch", "attic"];
        var tracker = NewTracker(names);
        tracker.Restore("mast", bytes.ToArray(), isSameModel: false);

        Assert.Equal(-50, ReceiverLevelSummary.Of(tracker.Find("mast").Spoofing.Levels.Memory, new ReceiverSet(names))[0].UsualDbm, 0.5);
        Play(tracker, names, 100, 40, moved);
        Assert.Equal(moved ? [AlertKind.Displaced] : [], alerts.Select(alert => alert.Kind));
    }

    private static void Play(IdentityTracker tracker, string[] names, int original, int count, bool moved)
    {
        (string Name, int Home, int Away)[] heard =
        [
            ("hall", -50, -75),
            ("lab", -62, -52),
            ("attic", -71, -58),
            ("porch", -58, -80),
        ];
        foreach (var n in Enumerable.Range(original, count))
        {
            Level[] levels =
            [
                .. heard.Select(
                    (each, r) => new Level(Array.IndexOf(names, each.Name), (moved ? each.Away : each.Home) + ((n + r) % 3) - 1)
                ),
            ];
            tracker.Add(new Frame(new(n * UnixTime.Second, "mast", "6"), levels));
        }
    }

    private IdentityTracker NewTracker(string[] names) =>
        new(
            Model.Default,
            new WatchOptions { FixedIdentities = ["mast"] },
            new ReceiverSet(names),
            new TrackerListener { AlertRaised = alerts.Add, Scored = (_, _, score) => scores.Add(score) }
        );
}
