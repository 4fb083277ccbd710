using System.IO.Hashing;
using System.Runtime.InteropServices;

namespace Doppel.Signals;

/// <summary>
/// Saves state or loads it, so that one method describes both directions. Structs go in as they lie in memory: a change to the
/// fields of one that is saved is a new <see cref="FormatVersion"/>, and the old one must still load.
/// </summary>
internal sealed class StateArchive : IDisposable
{
    private const byte FormatVersion = 3;
    private const int ChecksumBytes = sizeof(ulong);

    private readonly MemoryStream stream;
    private readonly ReceiverSet receivers;

    private StateArchive(MemoryStream stream, ReceiverSet receivers)
    {
        this.stream = stream;
        this.receivers = receivers;
    }

    public bool IsLoading => !stream.CanWrite;

    /// <summary>To a fixed device's home, version 2 adds the variances and each class of type and rate, and version 3 its age.</summary>
    public byte Version { get; private init; } = FormatVersion;

    public static byte[] Save(ReceiverSet receivers, Action<StateArchive> saveOrLoad)
    {
        using var archive = new StateArchive(new MemoryStream(), receivers);
        archive.SaveOrLoad(FormatVersion);
        saveOrLoad(archive);
        archive.SaveOrLoad(XxHash3.HashToUInt64(archive.stream.GetBuffer().AsSpan(0, (int)archive.stream.Length)));
        return archive.stream.ToArray();
    }

    /// <exception cref="InvalidDataException">The bytes are damaged, or of a newer format.</exception>
    public static void Load(byte[] bytes, ReceiverSet receivers, Action<StateArchive> saveOrLoad)
    {
        var end = bytes.Length - ChecksumBytes;
        if (end < 1 || XxHash3.HashToUInt64(bytes.AsSpan(0, end)) != BitConverter.ToUInt64(bytes, end))
        {
            throw new InvalidDataException("it is damaged");
        }
        if (bytes[0] is 0 or > FormatVersion)
        {
            throw new InvalidDataException($"it has format version {bytes[0]}, and this Doppel reads up to {FormatVersion}");
        }
        using var archive = new StateArchive(new MemoryStream(bytes, 1, end - 1, writable: false), receivers) { Version = bytes[0] };
        saveOrLoad(archive);
    }

    /// <summary>Saves the value and returns it, or returns the one that was saved.</summary>
    public TValue SaveOrLoad<TValue>(TValue value)
        where TValue : unmanaged
    {
        SaveOrLoad(new Span<TValue>(ref value));
        return value;
    }

    /// <summary>For a span whose length is known when loading.</summary>
    public void SaveOrLoad<TValue>(Span<TValue> values)
        where TValue : unmanaged
    {
        if (IsLoading)
        {
            stream.ReadExactly(MemoryMarshal.AsBytes(values));
        }
        else
        {
            stream.Write(MemoryMarshal.AsBytes(values));
        }
    }

    public TValue[] SaveOrLoadArray<TValue>(TValue[] values)
        where TValue : unmanaged
    {
        Array.Resize(ref values, SaveOrLoad(values.Length));
        SaveOrLoad(values.AsSpan());
        return values;
    }

    public string? SaveOrLoadText(string? text) =>
        SaveOrLoad(text is null) ? null : new string(SaveOrLoadArray(text?.ToCharArray() ?? []));

    /// <summary>A receiver is saved by its name, since its number holds only for one run.</summary>
    public int SaveOrLoadReceiver(int receiver) => receivers.IndexOf(SaveOrLoadText(IsLoading ? null : receivers[receiver]));

    public void Dispose() => stream.Dispose();
}
