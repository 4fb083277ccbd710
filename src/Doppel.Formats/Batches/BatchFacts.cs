using Doppel.Signals;

namespace Doppel.Formats.Batches;

/// <summary>
/// The frames' facts in a <see cref="ReadingBatch"/>. Version 1 has the types and rates in runs after the last reading, and
/// what a Wi-Fi frame's key holds. In version 2 each reading is followed by the facts in which it differs from the one before.
/// </summary>
internal static class BatchFacts
{
    /// <summary>The bits of a reading's flags that say which facts follow it.</summary>
    private const int NewHeader = 16,
        NewSequence = 32,
        NewClock = 64,
        NewDevice = 128;

    /// <summary>A description is one of these bytes. An access point's adds the length of its name, which follows.</summary>
    private const byte NoDevice = 0,
        Client = 1,
        AccessPoint = 2;

    /// <summary>The header is one byte: the type, these two flags, and the subtype. The rate follows it.</summary>
    private const int TypeBits = 3,
        IsRetry = 4,
        HasSubtype = 8,
        SubtypeShift = 4;

    /// <summary>
    /// Zero means that there is no clock, so a clock of 0 is sent as this. It is a stopped clock to any server.
    /// </summary>
    private const long ZeroClock = long.MinValue;

    /// <summary>Whether version 1 gives this reading back as it is.</summary>
    public static bool FitsVersion1(in Reading reading) =>
        reading is { HasLevel: true, Device: null, Key.DelaySeconds: 0 }
        && reading.Facts == WifiFrameKey.Complete(TypeAndRate(reading), reading.Key);

    /// <summary>An uplink has no beacon clock, so that field carries its <see cref="FrameKey.DelaySeconds"/>.</summary>
    public static Reading PackDelay(in Reading reading) =>
        reading.Key.DelaySeconds == 0 ? reading : reading with { Facts = reading.Facts with { ClockMicros = reading.Key.DelaySeconds } };

    public static Reading UnpackDelay(in Reading reading) =>
        reading.Key.Kind != KeyKind.Uplink
            ? reading
            : reading with
            {
                Key = reading.Key with { DelaySeconds = (ushort)(reading.Facts.ClockMicros ?? 0) },
                Facts = reading.Facts with { ClockMicros = null },
            };

    public static int ChangeFlags(in FrameFacts last, in FrameFacts facts) =>
        (Header(facts) != Header(last) || facts.RateTenths != last.RateTenths ? NewHeader : 0)
        | (facts.Sequence != last.Sequence ? NewSequence : 0)
        | (facts.ClockMicros != last.ClockMicros ? NewClock : 0);

    public static int ChangeFlag(DeviceDescription? last, DeviceDescription? device) => device != last ? NewDevice : 0;

    public static void WriteChange(BinaryWriter output, int flags, DeviceDescription? device)
    {
        if ((flags & NewDevice) == 0)
        {
            return;
        }
        Span<byte> name = stackalloc byte[SsidText.MostBytes];
        SsidText.TryGetBytes(device?.Network, name, out var length);
        output.Write(device?.Role switch
        {
            DeviceRole.AccessPoint => (byte)(AccessPoint + length),
            DeviceRole.Client => Client,
            _ => NoDevice,
        });
        output.Write(name[..length]);
    }

    public static DeviceDescription? ReadChange(BinaryReader input, int flags, DeviceDescription? device, SsidText networks)
    {
        if ((flags & NewDevice) == 0)
        {
            return device;
        }
        var kind = ReadingBatch.Count(input, AccessPoint + SsidText.MostBytes);
        if (kind < AccessPoint)
        {
            return kind == Client ? DeviceDescription.Client : null;
        }
        Span<byte> name = stackalloc byte[kind - AccessPoint];
        input.BaseStream.ReadExactly(name);
        return networks.AccessPointOf(name);
    }

    public static void WriteChanges(BinaryWriter output, int flags, in FrameFacts facts)
    {
        if ((flags & NewHeader) != 0)
        {
            output.Write(Header(facts));
            output.Write(facts.RateTenths);
        }
        if ((flags & NewSequence) != 0)
        {
            output.Write7BitEncodedInt(facts.Sequence + 1 ?? 0);
        }
        if ((flags & NewClock) != 0)
        {
            output.Write7BitEncodedInt64(facts.ClockMicros == 0 ? ZeroClock : (long)(facts.ClockMicros ?? 0));
        }
    }

    public static FrameFacts ReadChanges(BinaryReader input, int flags, FrameFacts facts)
    {
        if ((flags & NewHeader) != 0)
        {
            var header = input.ReadByte();
            facts = facts with
            {
                Type = (FrameType)(header & TypeBits),
                IsRetry = (header & IsRetry) != 0,
                Subtype = (header & HasSubtype) == 0 ? null : header >> SubtypeShift,
                RateTenths = input.ReadUInt16(),
            };
        }
        if ((flags & NewSequence) != 0)
        {
            var sequence = ReadingBatch.Count(input, ushort.MaxValue + 1) - 1;
            facts = facts with { Sequence = sequence < 0 ? null : sequence };
        }
        if ((flags & NewClock) != 0)
        {
            var clock = input.Read7BitEncodedInt64();
            facts = facts with { ClockMicros = clock == 0 ? null : clock == ZeroClock ? 0 : (ulong)clock };
        }
        return facts.Type != FrameType.Unknown && facts.Sequence >= FrameFacts.WifiSequences
            ? throw new InvalidDataException("a Wi-Fi frame's sequence number is over 4095")
            : facts;
    }

    /// <summary>Each run is its length, the type and the rate. Readings after the last run have neither.</summary>
    public static void WriteRuns(BinaryWriter output, ReadOnlySpan<Reading> readings, bool isLast)
    {
        while (!readings.IsEmpty)
        {
            var facts = TypeAndRate(readings[0]);
            var run = 1;
            while (run < readings.Length && TypeAndRate(readings[run]) == facts)
            {
                run++;
            }
            readings = readings[run..];
            if (facts != default || !readings.IsEmpty || !isLast)
            {
                output.Write7BitEncodedInt(run);
                output.Write((byte)facts.Type);
                output.Write(facts.RateTenths);
            }
        }
    }

    public static void ReadRuns(BinaryReader input, Span<Reading> readings)
    {
        while (!readings.IsEmpty && input.BaseStream.Position < input.BaseStream.Length)
        {
            var run = ReadingBatch.Count(input, readings.Length);
            var facts = new FrameFacts((FrameType)input.ReadByte(), input.ReadUInt16());
            if (facts.Type > FrameType.Data)
            {
                throw new InvalidDataException("a frame's type is not valid");
            }
            foreach (ref var reading in readings[..run])
            {
                reading.Facts = WifiFrameKey.Complete(facts, reading.Key);
            }
            readings = readings[run..];
        }
    }

    private static FrameFacts TypeAndRate(in Reading reading) => new(reading.Facts.Type, reading.Facts.RateTenths);

    private static byte Header(in FrameFacts facts) =>
        (byte)(
            (int)facts.Type
            | (facts.IsRetry ? IsRetry : 0)
            | (facts.Subtype is { } subtype ? HasSubtype | (subtype << SubtypeShift) : 0)
        );
}
