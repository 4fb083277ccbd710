using System.IO.Hashing;
using Doppel.Formats.Sources;
using Doppel.Formats.Text;
using Doppel.Signals;

namespace Doppel.Formats.Captures;

/// <summary>What a Bluetooth adapter tells its host while it scans. Its reports of advertisements have a level but no channel.</summary>
internal static class Hci
{
    private const byte EventPacket = 4,
        MonitorEvent = 3,
        LowEnergyEvent = 0x3E,
        Report = 0x02,
        ExtendedReport = 0x0D,
        Anonymous = 0xFF;

    private static readonly SkipReason NotAReport = new("packet", "not a report of an advertisement");

    /// <summary>Link type 187: a byte for the packet's type comes first.</summary>
    public static SkipReason? DecodeTyped(ReadOnlySpan<byte> data, bool isShortened, RadioFrame frame) =>
        data is [EventPacket, .. var content] ? DecodeEvent(content, frame) : NotAReport;

    /// <summary>Link type 201: the same after four bytes of direction.</summary>
    public static SkipReason? DecodeDirected(ReadOnlySpan<byte> data, bool isShortened, RadioFrame frame) =>
        data.Length < 4 ? RadioFrame.Malformed : DecodeTyped(data[4..], isShortened, frame);

    /// <summary>Link type 254, Linux's monitor of all its adapters. The first goes by the file's name alone.</summary>
    public static SkipReason? DecodeMonitored(ReadOnlySpan<byte> data, bool isShortened, RadioFrame frame)
    {
        if (data.Length < 4)
        {
            return RadioFrame.Malformed;
        }
        frame.Adapter = data.U16(0, bigEndian: true) is > 0 and var adapter ? $"hci{adapter}" : null;
        return data.U16(2, bigEndian: true) == MonitorEvent ? DecodeEvent(data[4..], frame) : NotAReport;
    }

    private static SkipReason? DecodeEvent(ReadOnlySpan<byte> data, RadioFrame frame)
    {
        if (data is not [LowEnergyEvent, _, (Report or ExtendedReport) and var kind, > 0 and var count, .. var reports])
        {
            return NotAReport;
        }
        var layout =
            kind == Report
                ? new Layout(AddressAt: 2, LengthAt: 8, Trailer: 1)
                : new Layout(AddressAt: 3, LengthAt: 23, Trailer: 0);
        for (var part = 0; part < frame.Part; part++)
        {
            reports = reports[layout.SizeOf(reports)..];
        }
        var size = layout.SizeOf(reports);
        if (size == 0)
        {
            return RadioFrame.Malformed;
        }
        frame.HasMoreParts = frame.Part + 1 < count;
        if (reports[layout.AddressAt - 1] == Anonymous)
        {
            return SkipReason.NoSender;
        }
        frame.SetSender(reports.Slice(layout.AddressAt, 6), reversed: true);
        frame.Levels.Add((null, (sbyte)reports[kind == Report ? size - 1 : 13]));
        var content = reports.Slice(layout.LengthAt + 1, reports[layout.LengthAt]);
        frame.Key = new FrameKey(KeyKind.Content, (long)XxHash3.HashToUInt64(content));
        return null;
    }

    /// <summary>Where a report has its address and the length of its data, and how many bytes follow the data.</summary>
    private readonly record struct Layout(int AddressAt, int LengthAt, int Trailer)
    {
        /// <summary>Zero if the first of these reports is cut short.</summary>
        public int SizeOf(ReadOnlySpan<byte> reports) =>
            reports.Length > LengthAt && LengthAt + 1 + reports[LengthAt] + Trailer is var size && size <= reports.Length
                ? size
                : 0;
    }
}
