using System.Buffers.Binary;
using Doppel.Formats.Input;

namespace Doppel.Formats.Captures;

/// <summary>Reads integers at an offset; little-endian unless told otherwise.</summary>
internal static class Bytes
{
    public static ushort U16(this ReadOnlySpan<byte> bytes, int at, bool bigEndian = false) =>
        bigEndian ? BinaryPrimitives.ReadUInt16BigEndian(bytes[at..]) : BinaryPrimitives.ReadUInt16LittleEndian(bytes[at..]);

    public static uint U32(this ReadOnlySpan<byte> bytes, int at, bool bigEndian = false) =>
        bigEndian ? BinaryPrimitives.ReadUInt32BigEndian(bytes[at..]) : BinaryPrimitives.ReadUInt32LittleEndian(bytes[at..]);

    public static int AlignUp(int offset, int alignment) => (offset + alignment - 1) & -alignment;

    public static ReadOnlySpan<byte> TakeExactly(this ByteSource source, int count) =>
        source.Take(count) is var bytes && bytes.Length == count ? bytes : throw new EndOfStreamException();

    public static int RecordLength(uint length) =>
        length <= IPacketReader.MaxRecordBytes
            ? (int)length
            : throw new InvalidDataException(
                $"a record claims {length:N0} bytes, over the limit of {IPacketReader.MaxRecordBytes:N0}; the capture is damaged"
            );
}
