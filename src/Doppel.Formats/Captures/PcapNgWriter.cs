using System.Text;

namespace Doppel.Formats.Captures;

/// <summary>Writes a pcapng with a comment on each packet, and an interface for each receiver and link type.</summary>
internal sealed class PcapNgWriter
{
    private const uint SectionBlock = 0x0A0D0D0A,
        InterfaceBlock = 1,
        PacketBlock = 6,
        ByteOrder = 0x1A2B3C4D;

    private const ushort Comment = 1,
        InterfaceName = 2,
        TimeResolution = 9;

    private const byte Nanoseconds = 9;

    private readonly Dictionary<(string Receiver, int LinkType), int> interfaces = [];
    private readonly Stream output;

    public PcapNgWriter(Stream output)
    {
        this.output = output;
        // Version 1.0, and a section of unknown length.
        Block(SectionBlock, [.. Numbers(ByteOrder, 1, uint.MaxValue, uint.MaxValue)]);
    }

    public void Add(SniffedPacket packet, long timeNanos, string comment)
    {
        if (interfaces.TryAdd((packet.Receiver, packet.LinkType), interfaces.Count))
        {
            byte[] options =
            [
                .. Option(InterfaceName, Encoding.UTF8.GetBytes(packet.Receiver)),
                .. Option(TimeResolution, [Nanoseconds]),
            ];
            Block(InterfaceBlock, [.. Numbers((uint)packet.LinkType, 0), .. options, .. Option(0, [])]);
        }
        var length = (uint)packet.Data.Length;
        var head = Numbers(
            (uint)interfaces[(packet.Receiver, packet.LinkType)],
            (uint)(timeNanos >> 32),
            (uint)timeNanos,
            length,
            length
        );
        Block(
            PacketBlock,
            [.. head, .. Padded(packet.Data), .. Option(Comment, Encoding.UTF8.GetBytes(comment)), .. Option(0, [])]
        );
    }

    private static byte[] Numbers(params uint[] numbers) => [.. numbers.SelectMany(BitConverter.GetBytes)];

    private static byte[] Padded(byte[] bytes) => [.. bytes, .. new byte[-bytes.Length & 3]];

    private static byte[] Option(ushort code, byte[] value) => [.. Numbers(code | ((uint)value.Length << 16)), .. Padded(value)];

    private void Block(uint type, byte[] body)
    {
        var length = (uint)body.Length + 12;
        output.Write([.. Numbers(type, length), .. body, .. Numbers(length)]);
    }
}

/// <summary>A packet as its receiver captured it.</summary>
internal sealed record SniffedPacket(string Receiver, int LinkType, byte[] Data);
