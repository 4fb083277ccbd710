using Doppel.Formats.Input;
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
    private int linkType = -1;
    private LinkDecoder? decoder;

    protected RadioFrame Frame { get; } = new();

    /// <summary>Fills <see cref="Frame"/>, or says why not.</summary>
    protected SkipReason? Decode(int type, ReadOnlySpan<byte> data, bool isShortened)
    {
        if (type != linkType)
        {
            var link = LinkLayers.Find(type);
            (linkType, decoder, Account.Radio) = (type, link?.Decode, Account.Radio ?? link?.Radio);
            if (linkNames.Count < 8 && linkNames.Add(link?.Name ?? $"link type {type}"))
            {
                Account.Format = $"{container} ({string.Join(", ", linkNames)})";
            }
        }
        Frame.Reset();
        return decoder is null ? LinkLayers.NotRadio : decoder(data, isShortened, Frame);
    }

    /// <summary>
    /// Emits <see cref="Frame"/>'s readings, unless there is a <paramref name="problem"/> or the frame has one.
    /// </summary>
    protected void EmitFrame(SkipReason? problem, long timeNanos, string receiver)
    {
        var impossible = problem is null
            ? Frame.Levels.RemoveAll(level => level.Dbm >= 0 || Decibels.IsPlaceholder(level.Dbm))
            : 0;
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
            if (!receivers.TryGetValue((receiver, antenna), out var index))
            {
                receivers[(receiver, antenna)] = index = Context.Receivers.IndexOf(ReceiverSet.NameOf(receiver, antenna));
            }
            EmitAsIs(reading with { Receiver = index, RssDbm = dbm });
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
}
