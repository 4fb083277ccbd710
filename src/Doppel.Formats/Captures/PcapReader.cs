using Doppel.Formats.Text;
using Doppel.Signals;

namespace Doppel.Formats.Captures;

/// <summary>The classic pcap container, in either byte order, with microsecond or nanosecond times.</summary>
internal sealed class PcapReader(ByteSource bytes) : IPacketReader
{
    private const uint Microseconds = 0xA1B2C3D4,
        Nanoseconds = 0xA1B23C4D;

    private bool bigEndian;
    private int tickNanos,
        linkType;

    public static bool Recognises(ReadOnlySpan<byte> start) =>
        start.Length >= 4
        && (start.U32(0) is Microseconds or Nanoseconds || start.U32(0, bigEndian: true) is Microseconds or Nanoseconds);

    public bool TryRead(out Packet packet)
    {
        packet = default;
        // A header may come again, where files were joined or a sniffer restarted in a pipe. Its version tells it from a time.
        while (
            tickNanos == 0 || (bytes.Peek(8) is [_, _, _, _, 2, 0, 4, 0] or [_, _, _, _, 0, 2, 0, 4] && Recognises(bytes.Peek(4)))
        )
        {
            var header = bytes.TakeExactly(24);
            bigEndian = header[0] == 0xA1;
            tickNanos = header.U32(0, bigEndian) == Nanoseconds ? 1 : 1000;
            linkType = (int)(header.U32(20, bigEndian) & 0xFFFF);
        }
        if (bytes.Peek(1).IsEmpty)
        {
            return false;
        }
        var record = bytes.TakeExactly(16);
        var time = (record.U32(0, bigEndian) * UnixTime.Second) + ((long)record.U32(4, bigEndian) * tickNanos);
        var kept = record.U32(8, bigEndian);
        var original = record.U32(12, bigEndian);
        packet = new Packet
        {
            LinkType = linkType,
            TimeNanos = time,
            IsShortened = kept < original,
            Data = bytes.TakeExactly(Bytes.RecordLength(kept)),
        };
        return true;
    }
}
