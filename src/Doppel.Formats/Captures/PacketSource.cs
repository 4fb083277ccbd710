using System.Runtime.InteropServices;
using Doppel.Formats.Sources;
using Doppel.Signals;

namespace Doppel.Formats.Captures;

/// <summary>
/// The base of the readers whose records are radio packets. Each packet gives its readings, or is counted under one reason.
/// </summary>
internal abstract class PacketSource(InputFile file, string container) : ReadingSource(file, container)
{
    private const int NoAntenna = int.MinValue;

    /// <summary>By name and then by antenna, each receiver's number.</summary>
    private readonly Dictionary<string, Dictionary<int, int>> receivers = [];
    private readonly SortedSet<string> linkNames = [];
    private readonly CorruptFrameFilter corruptFrames = new(file.Context.Log);
    private readonly string container = container;
    private (string? Receiver, Dictionary<int, int> Antennas) latest = (null, []);
    private ChecksumJudge? checksums;
    private int? linkType;
    private LinkDecoder? decoder;
    private byte[] tapped = [];

    protected DecodedPacket Frame { get; } = new();

    /// <summary>How many receivers have given readings, a receiver's antennas counting once.</summary>
    protected int Devices => receivers.Count;

    /// <summary>Fills <see cref="Frame"/>, or says why not.</summary>
    protected SkipReason? Decode(int type, ReadOnlySpan<byte> data, bool isShortened, int part = 0)
    {
        if (type != linkType)
        {
            var link = LinkLayers.Find(type);
            linkType = type;
            decoder = link?.Decode;
            ReadCounts.Radio = ReadCounts.Radio ?? link?.Radio;
            if (type >= 0 && linkNames.Count < 8 && linkNames.Add(link?.Name ?? $"link type {type}"))
            {
                ReadCounts.Format = $"{container} ({string.Join(", ", linkNames)})";
            }
        }
        Frame.Reset(part);
        tapped = Context.PacketTap is null ? tapped : data.ToArray();
        return decoder is null ? LinkLayers.SkipReasonFor(type) : decoder(data, isShortened, Frame);
    }

    /// <summary>
    /// Emits <see cref="Frame"/>'s readings, unless there is a <paramref name="problem"/> or the frame has one.
    /// </summary>
    protected void EmitFrame(SkipReason? problem, long timeNanos, string receiver)
    {
        receiver = Frame.Receiver ?? receiver;
        // A model may know a controller's only access point by the controller's address.
        if (Frame.Adapter is not null && (Frame.Receiver is null || !Context.KnownReceivers.Contains(receiver)))
        {
            receiver = $"{receiver}:{Frame.Adapter}";
        }
        if (tapped.Length > 0 && linkType is >= 0 and var type)
        {
            Context.PacketTap!(Record, timeNanos, receiver, type, tapped);
        }
        if (problem is null && Frame.Levels is [(_, 0), ..] && Frame.Levels.TrueForAll(level => level.Dbm == 0))
        {
            Context.CountZero(new Reading(timeNanos, Frame.Sender, IndexOf(receiver, null), 0));
        }
        if (problem is null && OwnCard.HasWrittenLevel(Frame))
        {
            Frame.Levels.Clear();
            Frame.IsMarkedAsSent = true;
        }
        var impossible = problem is null ? Frame.Levels.RemoveAll(Frame.IsLongRange ? IsImpossibleForLoRa : IsImpossible) : 0;
        checksums ??= new ChecksumJudge(text => Notice($"{Place}: {text}"));
        problem =
            !Context.Options.KeepBadChecksums && checksums.IsCorrupt(Frame)
                ? SkipReason.BadChecksum
                : problem ?? (Frame.Levels.Count == 0 ? SkipReason.NoLevel : null);
        problem ??= corruptFrames.Screen(Frame, timeNanos, receiver);
        var reading = new Reading(timeNanos, Frame.Sender, 0, float.NaN)
        {
            Key = Frame.HeardNanos is { } heardNanos ? Frame.Key.Delayed(timeNanos - heardNanos) : Frame.Key,
            Channel = Frame.Channel,
            Facts = Frame.Facts with { RateTenths = FrameFacts.Of(Frame.Facts.Type, Frame.RateMbps).RateTenths },
            Device = Frame.Device,
            Content = Frame.Content,
        };
        if (problem is not null)
        {
            Skip(ReferenceEquals(problem, SkipReason.NoLevel) && linkType == LinkLayers.BareWifi ? LinkLayers.NotRadio : problem);
            if (ReferenceEquals(problem, SkipReason.NoLevel))
            {
                OwnCard.AddWithoutLevel(reading, Frame.IsMarkedAsSent, hasLevelField: impossible > 0, Frame.IsSendReport);
                KeepWithoutLevel(reading, receiver);
            }
            return;
        }
        if (impossible > 0)
        {
            Skip(SkipReason.ImpossibleLevel, impossible);
        }
        OwnCard.AddHeard(reading);
        var isUsable = false;
        foreach (var (antenna, dbm) in Frame.Levels)
        {
            reading.Receiver = IndexOf(receiver, antenna);
            reading.RssDbm = dbm;
            isUsable |= EmitAsIs(reading);
        }
        if (!isUsable)
        {
            KeepWithoutLevel(reading, receiver);
        }
    }

    /// <summary>Call at the end. Returns false, for <see cref="ReadingSource.ReadRecord"/>.</summary>
    protected bool End()
    {
        if (ReadCounts.Readings + Reading.CountLevels(Pending) == 0 && ReadCounts.Skipped.ContainsKey(SkipReason.BadChecksum))
        {
            Notice(
                "no frame was usable, and some failed their checksum; if this driver spoils every checksum, use --keep-bad-checksums"
            );
        }
        NoteOwnCard();
        return false;
    }

    private static bool IsImpossible((int? Antenna, float Dbm) level) => level.Dbm >= 0 || Decibels.IsPlaceholder(level.Dbm);

    private static bool IsImpossibleForLoRa((int? Antenna, float Dbm) level) => level.Dbm is not (< 0 and > -200);

    private void KeepWithoutLevel(in Reading reading, string receiver)
    {
        if (WantsWithoutLevel(reading.Facts))
        {
            EmitWithoutLevel(reading with { Receiver = IndexOf(receiver, null) });
        }
    }

    private int IndexOf(string receiver, int? antenna)
    {
        if (!ReferenceEquals(receiver, latest.Receiver))
        {
            latest = (receiver, CollectionsMarshal.GetValueRefOrAddDefault(receivers, receiver, out _) ??= []);
        }
        if (!latest.Antennas.TryGetValue(antenna ?? NoAntenna, out var index))
        {
            latest.Antennas[antenna ?? NoAntenna] = index = Context.Receivers.IndexOf(ReceiverSet.NameOf(receiver, antenna));
        }
        return index;
    }
}
