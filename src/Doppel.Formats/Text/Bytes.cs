using System.Buffers.Binary;

namespace Doppel.Formats.Text;

/// <summary>Reads integers at an offset; little-endian unless told otherwise.</summary>
internal static class Bytes
{
    /// <summary>No radio frame comes near this size.</summary>
    public const int MaxRecordBytes = 1 << 20;

    public static ushort U16(this ReadOnlySpan<byte> bytes, int at, bool bigEndian = false) =>
        bigEndian ? BinaryPrimitives.ReadUInt16BigEndian(bytes[at..]) : BinaryPrimitives.ReadUInt16LittleEndian(bytes[at..]);

    public static uint U32(this ReadOnlySpan<byte> bytes, int at, bool bigEndian = false) =>
        bigEndian ? BinaryPrimitives.ReadUInt32BigEndian(bytes[at..]) : BinaryPrimitives.ReadUInt32LittleEndian(bytes[at..]);

    public static int AlignUp(int offset, int alignment) => (offset + alignment - 1) & -alignment;

    public static ReadOnlySpan<byte> TakeExactly(this ByteSource source, int count) =>
        source.Take(count) is var bytes && bytes.Length == count ? bytes : throw new EndOfStreamException();

    public static int RecordLength(uint length) =>
        length <= MaxRecordBytes
            ? (int)length
            : throw new InvalidDataException(
                $"a record claims {length:N0} bytes, over the limit of {MaxRecordBytes:N0}; the capture is damaged"
            );
}
