namespace Doppel.Signals;

/// <summary>What one receiver heard of a frame.</summary>
internal readonly record struct Level(int Receiver, float RssDbm)
{
    /// <summary>The channel that this receiver heard it on, where that is not the frame's.</summary>
    public string? Channel { get; init; }
}

/// <summary>A packet or a row of the input.</summary>
/// <param name="File">Its file's number in the run, from 0.</param>
/// <param name="Number">A packet's number from 1, or a row's line.</param>
internal readonly record struct RecordPlace(int File, uint Number);

/// <summary>A packet or a row that a frame was fused from, with its time after any correction of its receiver's clock.</summary>
internal readonly record struct FrameRecord(RecordPlace Place, long TimeNanos);

/// <summary>All of a frame but its levels.</summary>
internal readonly record struct FrameHeader(long TimeNanos, string Identity, string? Channel = null, FrameFacts Facts = default)
{
    /// <summary>What the frame says of its sender. It is apart from the facts, which memories hold by the dozen.</summary>
    public DeviceDescription? Device { get; init; }

    public FrameContent? Content { get; init; }

    /// <summary>The survey position, where the input names one.</summary>
    public string? Position { get; init; }

    /// <summary>
    /// How many more times its first receiver reported this Wi-Fi frame, as with a run of retries. An alert counts those too, so that
    /// its figures are those of the capture.
    /// </summary>
    public byte Repeats { get; init; }

    /// <summary>Its packets or rows. Null unless the caller has asked for them.</summary>
    public FrameRecord[]? Records { get; init; }

    /// <summary>Its levels are gateways' filtered or periodic reports, each of other transmissions.</summary>
    public bool IsSmoothed { get; init; }

    /// <summary>It came too late to be put in order with its identity's other frames.</summary>
    public bool IsLate { get; init; }
}

/// <summary>
/// One transmission's readings. A receiver that missed it is absent, and a numbered Wi-Fi frame may have no level at all. The
/// levels are only valid during the call that hands it over.
/// </summary>
internal readonly ref struct Frame(FrameHeader header, ReadOnlySpan<Level> levels)
{
    public readonly FrameHeader Header = header;

    public ReadOnlySpan<Level> Levels { get; init; } = levels;
    public long TimeNanos => Header.TimeNanos;
    public string Identity => Header.Identity;
    public string? Channel => Header.Channel;
    public FrameFacts Facts => Header.Facts;

    public OwnedFrame Copy() => new(Header, Levels.ToArray());
}

/// <summary>A frame that owns its levels.</summary>
internal sealed record OwnedFrame(FrameHeader Header, Level[] Levels)
{
    public OwnedFrame(long timeNanos, string identity, Level[] levels, string? channel = null)
        : this(new FrameHeader(timeNanos, identity, channel), levels) { }

    public long TimeNanos => Header.TimeNanos;
    public string Identity => Header.Identity;
    public string? Channel => Header.Channel;
    public string? Position => Header.Position;

    public Frame View() => new(Header, Levels);

    public OwnedFrame With(long? timeNanos = null, string? identity = null, string? channel = null, string? position = null) =>
        this with
        {
            Header = new FrameHeader(timeNanos ?? TimeNanos, identity ?? Identity, channel ?? Channel, Header.Facts)
            {
                Device = Header.Device,
                Content = Header.Content,
                Position = position ?? Position,
            },
        };
}

/// <summary>The next stage of the pipeline.</summary>
internal delegate void FrameHandler(in Frame frame);

/// <summary>The next stage of the pipeline.</summary>
internal delegate void ReadingHandler(in Reading reading);
