using Doppel.Formats.Sources;
using Doppel.Signals;

namespace Doppel.Formats.Captures;

/// <summary>
/// The base of the readers whose records are radio packets. Each packet gives its readings, or is counted under one reason.
/// </summary>
internal abstract class PacketSource(InputFile file, string container) : ReadingSource(file, container)
{
    private readonly Dictionary<(string Receiver, int? Antenna), int> receivers = [];
    private readonly SortedSet<string> linkNames = [];
    private readonly string container = container;
    private int? linkType;
    private LinkDecoder? decoder;
    private byte[] tapped = [];

    protected RadioFrame Frame { get; } = new();

    /// <summary>How many receivers have given readings, a receiver's antennas counting once.</summary>
    protected int Devices { get; private set; }

    /// <summary>Fills <see cref="Frame"/>, or says why not.</summary>
    protected SkipReason? Decode(int type, ReadOnlySpan<byte> data, bool isShortened, int part = 0)
    {
        if (type != linkType)
        {
            var link = LinkLayers.Find(type);
            linkType = type;
            decoder = link?.Decode;
            Account.Radio = Account.Radio ?? link?.Radio;
            if (type >= 0 && linkNames.Count < 8 && linkNames.Add(link?.Name ?? $"link type {type}"))
            {
                Account.Format = $"{container} ({string.Join(", ", linkNames)})";
            }
        }
        Frame.Reset(part);
        tapped = Context.PacketTap is null ? tapped : data.ToArray();
        return decoder is null ? LinkLayers.Refusal(type) : decoder(data, isShortened, Frame);
    }

    /// <summary>
    /// Emits <see cref="Frame"/>'s readings, unless there is a <paramref name="problem"/> or the frame has one.
    /// </summary>
    protected void EmitFrame(SkipReason? problem, long timeNanos, string receiver)
    {
        receiver = Frame.Receiver ?? (Frame.Adapter is null ? receiver : $"{receiver}:{Frame.Adapter}");
        if (problem is null && Frame.Levels is [(_, 0), ..] && Frame.Levels.TrueForAll(level => level.Dbm == 0))
        {
            Context.CountZero(new Reading(timeNanos, Frame.Sender, IndexOf(receiver, null), 0));
        }
        var impossible = problem is null ? Frame.Levels.RemoveAll(Frame.IsLongRange ? IsImpossibleForLoRa : IsImpossible) : 0;
        problem =
            Frame.ChecksumFailed && !Context.Options.KeepBadChecksums
                ? SkipReason.BadChecksum
                : problem ?? (Frame.Levels.Count == 0 ? SkipReason.NoLevel : null);
        if (problem is not null)
        {
            Skip(problem);
            return;
        }
        if (impossible > 0)
        {
            Skip(SkipReason.ImpossibleLevel, impossible);
        }
        var reading = new Reading(timeNanos, Frame.Sender, 0, 0)
        {
            Key = Frame.Key,
            Channel = Frame.Channel,
            Manner = Manner.Of(Frame.Type, Frame.RateMbps),
        };
        foreach (var (antenna, dbm) in Frame.Levels)
        {
            reading.Receiver = IndexOf(receiver, antenna);
            reading.RssDbm = dbm;
            EmitAsIs(reading);
            if (tapped.Length > 0 && linkType is >= 0 and var type)
            {
                Context.PacketTap?.Invoke(reading, type, tapped);
            }
        }
    }

    /// <summary>Call at the end. Returns false, for <see cref="ReadingSource.ReadRecord"/>.</summary>
    protected bool End()
    {
        if (Account.Readings == 0 && Pending.IsEmpty && Account.Skipped.ContainsKey(SkipReason.BadChecksum))
        {
            Notice(
                "no frame was usable, and some failed their checksum; if this driver spoils every checksum, use --keep-bad-checksums"
            );
        }
        return false;
    }

    private static bool IsImpossible((int? Antenna, float Dbm) level) => level.Dbm >= 0 || Decibels.IsPlaceholder(level.Dbm);

    private static bool IsImpossibleForLoRa((int? Antenna, float Dbm) level) => level.Dbm is not (< 0 and > -200);

    private int IndexOf(string receiver, int? antenna)
    {
        if (!receivers.TryGetValue((receiver, antenna), out var index))
        {
            Devices += receivers.Keys.Any(known => known.Receiver == receiver) ? 0 : 1;
            receivers[(receiver, antenna)] = index = Context.Receivers.IndexOf(ReceiverSet.NameOf(receiver, antenna));
        }
        return index;
    }
}
