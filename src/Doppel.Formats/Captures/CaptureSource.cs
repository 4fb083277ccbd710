using Doppel.Formats.Input;

namespace Doppel.Formats.Captures;

/// <summary>
/// Reads a pcap or pcapng capture. Its receiver is the file's name, with <c>:</c> and the interface where it has several.
/// </summary>
internal sealed class CaptureSource(InputFile file, string container, IPacketReader packets) : PacketSource(file, container)
{
    private readonly Dictionary<string, string> interfaceReceivers = [];
    private long number;

    public string Receiver { get; } = file.Receiver;

    protected override string Place => $"packet {number}";

    public static ReadingSource[]? Open(InputFile file) =>
        PcapReader.Recognises(file.Bytes.Peek(4)) ? [new CaptureSource(file, "pcap", new PcapReader(file.Bytes))]
        : PcapNgReader.Recognises(file.Bytes.Peek(4)) ? [new CaptureSource(file, "pcapng", new PcapNgReader(file.Bytes))]
        : null;

    protected override bool ReadRecord()
    {
        number++;
        try
        {
            if (!packets.TryRead(out var packet))
            {
                return End();
            }
            var problem = Decode(packet.LinkType, packet.Data, packet.IsShortened);
            EmitFrame(
                packet.TimeNanos is null && problem != LinkLayers.NotRadio ? SkipReason.NoTime : problem,
                packet.TimeNanos ?? 0,
                ReceiverOf(packet.Interface)
            );
            return true;
        }
        catch (EndOfStreamException)
        {
            if (File.Bytes.Position < 24)
            {
                throw new InvalidDataException("the capture is cut off within its header");
            }
            Notice(
                $"warning: the capture is cut off within packet {number}; the {Words.Count(number - 1, "whole packet")} before it could be read"
            );
            return End();
        }
    }

    private string ReceiverOf(string? label) =>
        label is null ? Receiver
        : interfaceReceivers.TryGetValue(label, out var known) ? known
        : interfaceReceivers[label] = $"{Receiver}:{label}";
}
