using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Doppel.Formats.Text;
using Doppel.Signals;

namespace Doppel.Formats.Output;

/// <summary>
/// Writes a frames table. Its header needs every receiver, and the last of them may appear at the very end,
/// so the frames wait in a temporary file and memory stays flat. The facts get columns only where frames differ
/// in type and rate or have numbers that tell senders apart. They come last, so that a script which counts columns keeps working.
/// </summary>
internal sealed class FramesTableWriter(ReceiverSet receivers, bool writesOwnChannels = false) : IDisposable
{
    /// <summary>Identities leave fusion slightly out of step with each other; this many frames are sorted by time.</summary>
    private const int SortedFrames = 8192;

    private readonly PriorityQueue<OwnedFrame, (long TimeNanos, long Order)> sorting = new();
    private readonly Dictionary<string, (long TimeNanos, int Waiting)> newest = [];
    private readonly BinaryWriter spool = new(TemporaryFile.Create());

    /// <summary>The receivers that heard some frame on another channel than the frame's.</summary>
    private readonly SortedSet<int> withOwnChannels = [];
    private int? firstClass;
    private bool hasChannels,
        hasSeveralClasses,
        hasNumberedManagement,
        hasRoles,
        hasContents,
        hasNetworks,
        hasPositions;

    public long Frames { get; private set; }

    /// <summary>Some reading was on another channel than its frame, and the table does not say so.</summary>
    public bool LosesChannels => !writesOwnChannels && withOwnChannels.Count > 0;

    public void Add(in Frame frame)
    {
        if (newest.TryGetValue(frame.Identity, out var before) && frame.TimeNanos < before.TimeNanos && !frame.Header.IsLate)
        {
            // A new recording must not be sorted in among the last.
            SpoolAllBut(0);
            before = default;
        }
        newest[frame.Identity] = (frame.Header.IsLate && before.Waiting > 0 ? before.TimeNanos : frame.TimeNanos, before.Waiting + 1);
        sorting.Enqueue(frame.Copy(), (frame.TimeNanos, Frames++));
        hasChannels |= frame.Channel is not null;
        firstClass ??= frame.Facts.Class;
        hasSeveralClasses |= frame.Facts.Class != firstClass;
        hasNumberedManagement |= frame.Facts.IsNumberedManagement;
        hasRoles |= frame.Header.Device is not null;
        hasNetworks |= frame.Header.Device?.Network is not null;
        hasContents |= frame.Header.Content is not null;
        hasPositions |= frame.Header.Position is not null;
        SpoolAllBut(SortedFrames);
    }

    public void EndRecording() => SpoolAllBut(0);

    public void WriteTo(TextWriter output)
    {
        EndRecording();
        var csv = new CsvWriter(output);
        int[] channelColumns = writesOwnChannels ? [.. withOwnChannels] : [];
        var hasFacts = hasSeveralClasses || hasNumberedManagement;
        var hasDevices = hasNetworks || (hasFacts && (hasRoles || hasContents));
        csv.Row([
            "time",
            "identity",
            .. hasPositions ? ["position"] : Array.Empty<string>(),
            .. hasChannels ? ["channel"] : Array.Empty<string>(),
            .. receivers.Names,
            .. hasSeveralClasses ? FrameFactsText.TypeColumns : [],
            .. channelColumns.Select(receiver => ColumnNames.OwnChannelPrefix + receivers[receiver]),
            .. hasFacts && !hasSeveralClasses ? FrameFactsText.TypeColumns : [],
            .. hasFacts ? FrameFactsText.CountColumns : [],
            .. hasDevices ? FrameFactsText.DeviceColumns : [],
        ]);
        spool.BaseStream.Position = 0;
        using var reader = new BinaryReader(spool.BaseStream, System.Text.Encoding.UTF8, leaveOpen: true);
        var levels = new float[receivers.Count];
        var channels = new string?[receivers.Count];
        for (var frame = 0L; frame < Frames; frame++)
        {
            csv.Time(reader.ReadInt64()).Text(reader.ReadString());
            var position = reader.ReadString();
            var channel = reader.ReadString();
            if (hasPositions)
            {
                csv.Text(position);
            }
            if (hasChannels)
            {
                csv.Text(channel);
            }
            var facts = MemoryMarshal.Read<FrameFacts>(reader.ReadBytes(Unsafe.SizeOf<FrameFacts>()));
            Array.Fill(levels, float.NaN);
            Array.Clear(channels);
            for (var count = reader.ReadInt32(); count > 0; count--)
            {
                var receiver = reader.ReadInt16();
                levels[receiver] = reader.ReadSingle();
                channels[receiver] = reader.ReadString();
            }
            Array.ForEach(levels, level => csv.Number(level));
            if (hasSeveralClasses)
            {
                csv.TypeAndRate(facts);
            }
            foreach (var receiver in channelColumns)
            {
                csv.Text(channels[receiver]);
            }
            if (hasFacts && !hasSeveralClasses)
            {
                csv.TypeAndRate(facts);
            }
            if (hasFacts)
            {
                csv.Counts(facts);
            }
            var network = reader.ReadString();
            var role = reader.ReadString();
            var content = reader.ReadString();
            if (hasDevices)
            {
                csv.Text(network).Text(role).Text(content);
            }
            csv.EndRow();
        }
    }

    public void Dispose() => spool.Dispose();

    private void SpoolAllBut(int count)
    {
        while (sorting.Count > count)
        {
            var frame = sorting.Dequeue();
            if (newest.Remove(frame.Identity, out var entry) && entry.Waiting > 1)
            {
                newest[frame.Identity] = entry with { Waiting = entry.Waiting - 1 };
            }
            spool.Write(frame.TimeNanos);
            spool.Write(frame.Identity);
            spool.Write(frame.Position ?? "");
            spool.Write(frame.Channel ?? "");
            spool.Write(MemoryMarshal.AsBytes([frame.Header.Facts]));
            spool.Write(frame.Levels.Length);
            foreach (var level in frame.Levels)
            {
                spool.Write((short)level.Receiver);
                spool.Write(level.RssDbm);
                spool.Write(level.Channel ?? "");
                if (level.Channel is not null)
                {
                    withOwnChannels.Add(level.Receiver);
                }
            }
            spool.Write(frame.Header.Device?.Network ?? "");
            spool.Write(frame.Header.Device?.Role?.Name() ?? "");
            spool.Write(FrameContentText.Of(frame.Header.Content));
        }
    }
}
