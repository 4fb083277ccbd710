using System.Text;
using Doppel.Formats.Sources;
using Doppel.Signals;

namespace Doppel.Formats.Batches;

/// <summary>
/// Readings on their way to a server. It has a binary form, which unlike a table keeps how far each frame key can be trusted.
/// Version 2 has room for all of <see cref="BatchFacts"/> and for readings without a level, and is written only where those need
/// it. Version 3 adds <see cref="BatchContents"/> in the same way. The counts of zeros come last, where a server that does not
/// know them never looks.
/// </summary>
/// <param name="Receivers">The names behind the readings' receiver numbers.</param>
/// <param name="Readings">In the order in which they were read.</param>
internal sealed record ReadingBatch(IReadOnlyList<string> Receivers, ArraySegment<Reading> Readings)
{
    public const string MediaType = "application/vnd.doppel.batch";
    public const int MostReadings = 2_000_000;

    /// <summary>How every release refuses a version that it does not know. <c>send</c> looks for these words.</summary>
    public const string NewerVersionRefusal = "it is from a newer Doppel; upgrade the server";

    private const byte Version1 = 1,
        Version2 = 2,
        Version3 = 3,
        NewTime = 1,
        NewIdentity = 2,
        NewKey = 4,
        NewChannel = 8;

    /// <summary>
    /// An uplink's key goes as a whole frame's with these high bits, which an older server reads as a whole frame's key.
    /// </summary>
    private const long UplinkMark = 0x4C57L << 48;

    private static ReadOnlySpan<byte> Magic => "DOPPELB\n"u8;

    /// <summary>
    /// The times of the first and last reading. A part of a batch keeps those of the whole, since they say how far its sensor has
    /// got.
    /// </summary>
    public (long First, long Last) SpanNanos { get; init; } =
        Readings.Count > 0 ? (Readings[0].TimeNanos, Readings[^1].TimeNanos) : default;

    /// <summary>By receiver's name, the levels of zero that it has given since its last usable one.</summary>
    public IReadOnlyList<(string Receiver, long Count)> Zeros { get; init; } = [];

    /// <summary>The readings that have a level.</summary>
    public int LevelCount => Reading.CountLevels(Readings);

    /// <summary>Zero if the bytes are no batch.</summary>
    public static int VersionOf(ReadOnlySpan<byte> bytes) =>
        Recognises(bytes) && bytes[Magic.Length..] is [var version, ..] ? version : 0;

    public static bool Recognises(ReadOnlySpan<byte> bytes) => bytes.StartsWith(Magic);

    /// <summary>A batch that names only the receivers that its readings use.</summary>
    public static ReadingBatch Of(ReadOnlySpan<Reading> readings, IReadOnlyList<string> receivers)
    {
        var copy = readings.ToArray();
        var names = new List<string>();
        var numbers = new int[receivers.Count];
        foreach (ref var reading in copy.AsSpan())
        {
            if (numbers[reading.Receiver] == 0)
            {
                names.Add(receivers[reading.Receiver]);
                numbers[reading.Receiver] = names.Count;
            }
            reading.Receiver = numbers[reading.Receiver] - 1;
        }
        return new ReadingBatch(names, copy);
    }

    /// <exception cref="InvalidDataException">The bytes are not a valid batch.</exception>
    public static ReadingBatch Parse(ArraySegment<byte> bytes)
    {
        using var input = new BinaryReader(new MemoryStream(bytes.Array!, bytes.Offset, bytes.Count), Encoding.UTF8);
        try
        {
            var version = Recognises(input.ReadBytes(Magic.Length)) ? input.ReadByte() : 0;
            Require(version is >= Version1 and <= Version3, NewerVersionRefusal);
            var span = (Time(input), Time(input));
            string[] receivers = [.. Enumerable.Range(0, Count(input, ReceiverSet.Limit)).Select(_ => input.ReadString())];
            var readings = new Reading[Count(input, Math.Min(MostReadings, bytes.Count / 6))];
            var identities = new TextCache(IdentitySpelling.Canonical);
            var networks = new SsidText();
            var contents = version == Version3 ? new BatchContents() : null;
            var reading = new Reading(0, "", 0, 0);
            foreach (ref var next in readings.AsSpan())
            {
                var flags = input.ReadByte();
                reading = new Reading(
                    (flags & NewTime) != 0 ? Time(input) : reading.TimeNanos,
                    (flags & NewIdentity) != 0 ? identities.Of(input.ReadString()) : reading.Identity,
                    Count(input, receivers.Length - 1),
                    input.ReadSingle()
                )
                {
                    Key = (flags & NewKey) != 0 ? ReadKey(input) : reading.Key,
                    Channel =
                        (flags & NewChannel) != 0
                            ? input.ReadString() is { Length: > 0 } channel
                                ? channel
                                : null
                            : reading.Channel,
                    Facts = version == Version1 ? default : BatchFacts.ReadChanges(input, flags, reading.Facts),
                    Device = version == Version1 ? null : BatchFacts.ReadChange(input, flags, reading.Device, networks),
                    Content = contents?.Read(input),
                };
                Require(
                    reading.Identity.Length > 0
                        && (reading.HasLevel ? Math.Abs(reading.RssDbm) < 1000 : reading.Facts.IsNumberedManagement)
                        && !(reading.Channel?.Length > IdentitySpelling.MaxLength),
                    "a reading is not valid"
                );
                next = BatchFacts.UnpackDelay(reading);
            }
            if (version == Version1)
            {
                BatchFacts.ReadRuns(input, readings);
            }
            return new ReadingBatch(receivers, readings) { SpanNanos = span, Zeros = ReadZeros(input) };
        }
        catch (Exception problem) when (problem is IOException or FormatException)
        {
            throw new InvalidDataException("the batch is cut off or damaged", problem);
        }
    }

    /// <summary>In the oldest version that holds all of it.</summary>
    public byte[] ToBytes()
    {
        var version = Version1;
        foreach (ref readonly var reading in Readings.AsSpan())
        {
            if (reading.Content is not null)
            {
                return ToBytes(Version3);
            }
            version = version == Version1 && BatchFacts.FitsVersion1(reading) ? Version1 : Version2;
        }
        return ToBytes(version);
    }

    /// <summary>For a server that knows no later version: every level, with the facts that it can use.</summary>
    public byte[] ToOlderBytes(int version) =>
        version == Version1
            ? (Of([.. Readings.Where(reading => reading.HasLevel)], Receivers) with { Zeros = Zeros }).ToBytes(Version1)
            : ToBytes(Version2);

    /// <summary>Reads a number from zero to <paramref name="most"/>.</summary>
    public static int Count(BinaryReader input, int most) =>
        input.Read7BitEncodedInt() is >= 0 and var count && count <= most
            ? count
            : throw new InvalidDataException("a count is out of range");

    private byte[] ToBytes(byte version)
    {
        using var bytes = new MemoryStream(64 + (12 * Readings.Count));
        using var output = new BinaryWriter(bytes, Encoding.UTF8);
        output.Write([.. Magic, version]);
        output.Write(SpanNanos.First);
        output.Write(SpanNanos.Last);
        output.Write7BitEncodedInt(Receivers.Count);
        foreach (var receiver in Receivers)
        {
            output.Write(receiver);
        }
        output.Write7BitEncodedInt(Readings.Count);
        var last = new Reading(0, "", 0, 0);
        var contents = version == Version3 ? new BatchContents() : null;
        foreach (ref readonly var reading in Readings.AsSpan())
        {
            var packed = BatchFacts.PackDelay(reading);
            WriteChanges(output, last, packed, version);
            contents?.Write(output, reading.Content);
            last = packed;
        }
        if (version == Version1)
        {
            BatchFacts.WriteRuns(output, Readings, isLast: Zeros.Count == 0);
        }
        foreach (var (receiver, count) in Zeros)
        {
            output.Write(receiver);
            output.Write7BitEncodedInt((int)Math.Min(count, int.MaxValue));
        }
        return bytes.ToArray();
    }

    private static FrameKey ReadKey(BinaryReader input)
    {
        var key = new FrameKey((KeyKind)input.ReadByte(), input.ReadInt64());
        Require(key.Kind <= KeyKind.Whole, "a reading is not valid");
        return key.Kind == KeyKind.Whole && (key.Value & ~FrameKey.UplinkMask) == UplinkMark ? FrameKey.Uplink(key.Value) : key;
    }

    private static List<(string, long)> ReadZeros(BinaryReader input)
    {
        var zeros = new List<(string, long)>();
        while (input.BaseStream.Position < input.BaseStream.Length)
        {
            Require(zeros.Count < ReceiverSet.Limit, "a count is out of range");
            zeros.Add((input.ReadString(), Count(input, int.MaxValue)));
        }
        return zeros;
    }

    private static void WriteChanges(BinaryWriter output, in Reading last, in Reading reading, byte version)
    {
        var flags =
            (reading.TimeNanos != last.TimeNanos ? NewTime : 0)
            | (reading.Identity != last.Identity ? NewIdentity : 0)
            | (!reading.Key.Matches(last.Key) ? NewKey : 0)
            | (reading.Channel != last.Channel ? NewChannel : 0)
            | (version == Version1 ? 0 : BatchFacts.ChangeFlags(last.Facts, reading.Facts))
            | (version == Version1 ? 0 : BatchFacts.ChangeFlag(last.Device, reading.Device));
        output.Write((byte)flags);
        if ((flags & NewTime) != 0)
        {
            output.Write(reading.TimeNanos);
        }
        if ((flags & NewIdentity) != 0)
        {
            output.Write(reading.Identity);
        }
        output.Write7BitEncodedInt(reading.Receiver);
        output.Write(reading.RssDbm);
        if ((flags & NewKey) != 0)
        {
            var isUplink = reading.Key.Kind == KeyKind.Uplink;
            output.Write((byte)(isUplink ? KeyKind.Whole : reading.Key.Kind));
            output.Write(isUplink ? reading.Key.Value | UplinkMark : reading.Key.Value);
        }
        if ((flags & NewChannel) != 0)
        {
            output.Write(reading.Channel ?? "");
        }
        BatchFacts.WriteChanges(output, flags, reading.Facts);
        BatchFacts.WriteChange(output, flags, reading.Device);
    }

    private static long Time(BinaryReader input) =>
        input.ReadInt64() is >= -UnixTime.Latest and <= UnixTime.Latest and var nanos
            ? nanos
            : throw new InvalidDataException("a time is out of range");

    private static void Require(bool holds, string otherwise)
    {
        if (!holds)
        {
            throw new InvalidDataException(otherwise);
        }
    }
}
