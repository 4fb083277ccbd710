using System.Text;
using Doppel.Formats.Sources;
using Doppel.Signals;

namespace Doppel.Formats.Batches;

/// <summary>
/// Readings on their way to a server. It has a binary form, which unlike a table keeps how far each frame key can be trusted.
/// The frames' types and rates follow the last reading, in runs, and then the counts of
/// zeros, where a server that does not know them never looks.
/// </summary>
/// <param name="Receivers">The names behind the readings' receiver numbers.</param>
/// <param name="Readings">In the order in which they were read.</param>
internal sealed record ReadingBatch(IReadOnlyList<string> Receivers, ArraySegment<Reading> Readings)
{
    public const string MediaType = "application/vnd.doppel.batch";
    public const int MostReadings = 2_000_000;

    private const byte FormatVersion = 1,
        NewTime = 1,
        NewIdentity = 2,
        NewKey = 4,
        NewChannel = 8;

    /// <summary>An uplink's key goes as a whole frame's with these high bits, which an older server takes for just that.</summary>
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
            Require(
                Recognises(input.ReadBytes(Magic.Length)) && input.ReadByte() == FormatVersion,
                "it is from a newer Doppel; upgrade the server"
            );
            var span = (Time(input), Time(input));
            string[] receivers = [.. Enumerable.Range(0, Count(input, ReceiverSet.Limit)).Select(_ => input.ReadString())];
            var readings = new Reading[Count(input, Math.Min(MostReadings, bytes.Count / 6))];
            var identities = new TextCache(Identities.Canonical);
            var reading = new Reading(0, "", 0, 0);
            foreach (ref var next in readings.AsSpan())
            {
                var flags = input.ReadByte();
                next = reading = new Reading(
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
                };
                Require(
                    reading.Identity.Length > 0
                        && Math.Abs(reading.RssDbm) < 1000
                        && !(reading.Channel?.Length > Identities.MaxLength),
                    "a reading is not valid"
                );
            }
            ReadManners(input, readings);
            return new ReadingBatch(receivers, readings) { SpanNanos = span, Zeros = ReadZeros(input) };
        }
        catch (Exception problem) when (problem is IOException or FormatException)
        {
            throw new InvalidDataException("the batch is cut off or damaged", problem);
        }
    }

    public byte[] ToBytes()
    {
        using var bytes = new MemoryStream(64 + (12 * Readings.Count));
        using var output = new BinaryWriter(bytes, Encoding.UTF8);
        output.Write([.. Magic, FormatVersion]);
        output.Write(SpanNanos.First);
        output.Write(SpanNanos.Last);
        output.Write7BitEncodedInt(Receivers.Count);
        foreach (var receiver in Receivers)
        {
            output.Write(receiver);
        }
        output.Write7BitEncodedInt(Readings.Count);
        var last = new Reading(0, "", 0, 0);
        foreach (ref readonly var reading in Readings.AsSpan())
        {
            WriteChanges(output, last, reading);
            last = reading;
        }
        WriteManners(output, Readings, isLast: Zeros.Count == 0);
        foreach (var (receiver, count) in Zeros)
        {
            output.Write(receiver);
            output.Write7BitEncodedInt((int)Math.Min(count, int.MaxValue));
        }
        return bytes.ToArray();
    }

    /// <summary>Each run is its length, the type and the rate. Readings after the last run have neither.</summary>
    private static void WriteManners(BinaryWriter output, ReadOnlySpan<Reading> readings, bool isLast)
    {
        while (!readings.IsEmpty)
        {
            var manner = readings[0].Manner;
            var run = 1;
            while (run < readings.Length && readings[run].Manner == manner)
            {
                run++;
            }
            readings = readings[run..];
            if (manner != default || !readings.IsEmpty || !isLast)
            {
                output.Write7BitEncodedInt(run);
                output.Write((byte)manner.Type);
                output.Write(manner.RateTenths);
            }
        }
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

    private static void ReadManners(BinaryReader input, Span<Reading> readings)
    {
        while (!readings.IsEmpty && input.BaseStream.Position < input.BaseStream.Length)
        {
            var run = Count(input, readings.Length);
            var manner = new Manner((FrameType)input.ReadByte(), input.ReadUInt16());
            Require(manner.Type <= FrameType.Data, "a frame's type is not valid");
            foreach (ref var reading in readings[..run])
            {
                reading.Manner = manner;
            }
            readings = readings[run..];
        }
    }

    private static void WriteChanges(BinaryWriter output, in Reading last, in Reading reading)
    {
        var flags =
            (reading.TimeNanos != last.TimeNanos ? NewTime : 0)
            | (reading.Identity != last.Identity ? NewIdentity : 0)
            | (!reading.Key.Matches(last.Key) ? NewKey : 0)
            | (reading.Channel != last.Channel ? NewChannel : 0);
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
    }

    private static long Time(BinaryReader input) =>
        input.ReadInt64() is >= -UnixTime.Latest and <= UnixTime.Latest and var nanos
            ? nanos
            : throw new InvalidDataException("a time is out of range");

    private static int Count(BinaryReader input, int most) =>
        input.Read7BitEncodedInt() is >= 0 and var count && count <= most
            ? count
            : throw new InvalidDataException("a count is out of range");

    private static void Require(bool holds, string otherwise)
    {
        if (!holds)
        {
            throw new InvalidDataException(otherwise);
        }
    }
}
