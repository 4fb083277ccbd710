namespace Doppel.Formats.Captures;

/// <summary>One record of a capture. Its data is valid until the next is read.</summary>
internal readonly ref struct Packet
{
    public required int LinkType { get; init; }

    /// <summary>Null for a record that has no time.</summary>
    public required long? TimeNanos { get; init; }

    public required ReadOnlySpan<byte> Data { get; init; }

    /// <summary>Only the start of the frame was kept, so its checksum cannot be verified.</summary>
    public bool IsShortened { get; init; }

    /// <summary>The interface's name or number, in a container that has interfaces.</summary>
    public string? Interface { get; init; }

    public bool HasInterfaceName { get; init; }

    /// <summary>The interface had packets while it was the only one.</summary>
    public bool IsSoleInterface { get; init; }

    public bool IsFromKismet { get; init; }
}

/// <summary>A capture's container.</summary>
internal interface IPacketReader
{
    /// <summary>Returns false at the end. Throws <see cref="EndOfStreamException"/> if that comes within a record.</summary>
    bool TryRead(out Packet packet);
}
