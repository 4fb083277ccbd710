using System.IO.Compression;
using Doppel.Signals;
using Doppel.Watching;

namespace Doppel.Tests.Core.Watching;

public class KeepingTests
{
    private static readonly string Fixture = Path.Combine(Needs.Root, "tests/Doppel.Tests/Fixtures/v1.memory.gz");

    private readonly List<float> scores = [];
    private readonly List<Alert> alerts = [];

    [Fact]
    public void A_restored_identity_scores_as_if_nothing_had_happened_though_its_receivers_have_other_numbers()
    {
        string[] names = ["hall", "lab", "attic", "porch"];
        var first = NewJudge(names);
        Play(first, names, 0, 100, moved: false);
        var saved = first.Save(first.Find("mast"));
        scores.Clear();
        Play(first, names, 100, 40, moved: true);
        float[] expected = [.. scores];

        string[] others = ["porch", "new", "attic", "lab", "hall"];
        var second = NewJudge(others);
        second.Restore("mast", saved, isSameModel: true);
        scores.Clear();
        Play(second, others, 100, 40, moved: true);
        Assert.Equal(expected, scores);
        saved[^20] ^= 1;
        Assert.Throws<InvalidDataException>(() => second.Restore("mast", saved, isSameModel: true));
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
        var judge = NewJudge(names);
        judge.Restore("mast", bytes.ToArray(), isSameModel: false);

        Assert.Equal(-50, Portrait.Of(judge.Find("mast").Profile, new ReceiverSet(names))[0].UsualDbm, 0.5);
        Play(judge, names, 100, 40, moved);
        Assert.Equal(moved ? [AlertKind.Displaced] : [], alerts.Select(alert => alert.Kind));
    }

    private static void Play(Judge judge, string[] names, int first, int count, bool moved)
    {
        (string Name, int Home, int Away)[] heard =
        [
            ("hall", -50, -75),
            ("lab", -62, -52),
            ("attic", -71, -58),
            ("porch", -58, -80),
        ];
        foreach (var n in Enumerable.Range(first, count))
        {
            Level[] levels =
            [
                .. heard.Select(
                    (each, r) => new Level(Array.IndexOf(names, each.Name), (moved ? each.Away : each.Home) + ((n + r) % 3) - 1)
                ),
            ];
            judge.Add(new Frame(n * UnixTime.Second, "mast", levels) { Channel = "6" });
        }
    }

    private Judge NewJudge(string[] names) =>
        new(
            Model.Default,
            new WatchOptions { FixedIdentities = ["mast"] },
            new ReceiverSet(names),
            new JudgeListener { AlertRaised = alerts.Add, Scored = (_, _, score) => scores.Add(score) }
        );
}
