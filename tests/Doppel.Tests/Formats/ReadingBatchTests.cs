using Doppel.Formats.Batches;
using Doppel.Numerics;
using Doppel.Signals;

namespace Doppel.Tests.Formats;

public class ReadingBatchTests
{
    /// <summary>
    /// What <c>send</c> of release 66f8019 posts for <see cref="WifiCaptures.Mixed"/> from the receiver "hall".
    /// </summary>
    internal static byte[] Released() => Fixtures.Read("v2.batch");

    [Fact]
    public void A_released_batch_gives_the_facts_that_its_keys_hold() =>
        Assert.Equal(
            Inputs
                .Readings(WifiCaptures.Mixed)
                .Where(each => each.HasLevel)
                .Select(each => each.Facts with { ClockMicros = null }),
            ReadingBatch.Parse(Released()).Readings.Select(reading => reading.Facts)
        );

    [Fact]
    public void Version_1_is_written_as_it_was_released()
    {
        var batch = ReadingBatch.Of([.. Inputs.Readings(WifiCaptures.Mixed)], ["hall"]);
        Assert.InRange(ReadingBatch.VersionOf(batch.ToBytes()), 2, 3);
        Assert.Equal(Released(), batch.ToOlderBytes(1));
        Assert.Equal(Released(), ReadingBatch.Parse(Released()).ToBytes());
    }

    [Fact]
    public void Any_readings_come_back_whole_and_version_1_keeps_every_level()
    {
        for (var seed = 0; seed < 200; seed++)
        {
            var rng = new Rng(seed);
            Reading[] readings = [.. Enumerable.Range(0, 1 + (seed % 20)).Select(n => Draw(rng, n))];
            var batch = ReadingBatch.Of(readings, ["a"]) with { Zeros = seed % 2 == 0 ? [] : [("b", 3)] };
            var whole = ReadingBatch.Parse(batch.ToBytes());
            var old = ReadingBatch.Parse(batch.ToOlderBytes(1));
            Assert.Equal(readings, whole.Readings.ToArray());
            Assert.Equal(readings.Where(each => each.HasLevel).Select(Level), old.Readings.Select(Level));
            Assert.Equal(batch.Zeros, whole.Zeros);
            Assert.Equal(batch.Zeros, old.Zeros);
        }
    }

    [Fact]
    public void Readings_that_no_reader_gives_and_later_versions_are_refused()
    {
        static string Refusal(byte[] bytes) => Assert.Throws<InvalidDataException>(() => ReadingBatch.Parse(bytes)).Message;
        static byte[] One(float dbm, int sequence) =>
            ReadingBatch.Of([new(1, "x", 0, dbm) { Facts = new(FrameType.Data, 0) { Sequence = sequence } }], ["a"]).ToBytes();
        Assert.Equal("a reading is not valid", Refusal(One(float.NaN, 1)));
        Assert.Contains("over 4095", Refusal(One(-60, 4096)));
        Assert.Contains("cut off", Refusal(One(-60, 1)[..^1]));
        Assert.Contains("newer Doppel", Refusal([.. "DOPPELB\n"u8, 4]));
    }

    private static (long, float, FrameKey, FrameType, ushort) Level(Reading reading) =>
        (reading.TimeNanos, reading.RssDbm, reading.Key, reading.Facts.Type, reading.Facts.RateTenths);

    private static Reading Draw(Rng rng, int timeNanos)
    {
        var type = (FrameType)rng.Next(4);
        var facts = new FrameFacts(type, (ushort)(60 * rng.Next(2)))
        {
            Subtype = rng.Next(4) == 0 ? null : rng.Next(16),
            Sequence = rng.Next(4) == 0 ? null : rng.Next(2) * (type == FrameType.Unknown ? ushort.MaxValue : 4095),
            IsRetry = rng.Next(2) == 0,
            ClockMicros = rng.Next(2) == 0 ? 0 : ulong.MaxValue >> rng.Next(64),
        };
        var level = facts.IsNumberedManagement && rng.Next(2) == 0 ? float.NaN : -30 - rng.Next(60);
        return new Reading(timeNanos, "x", 0, level) { Facts = facts, Key = rng.Next(2) == 0 ? default : WifiFrameKey.Of(facts) };
    }
}
