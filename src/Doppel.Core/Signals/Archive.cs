using System.IO.Hashing;
using System.Runtime.InteropServices;

namespace Doppel.Signals;

/// <summary>
/// Saves state or loads it, so that one method describes both directions. Structs go in as they lie in memory: a change to the
/// fields of one that is kept is a new <see cref="FormatVersion"/>, and the old one must still load.
/// </summary>
internal sealed class Archive : IDisposable
{
    private const byte FormatVersion = 1;
    private const int ChecksumBytes = sizeof(ulong);

    private readonly MemoryStream stream;
    private readonly ReceiverSet receivers;

    private Archive(MemoryStream stream, ReceiverSet receivers)
    {
        this.stream = stream;
        this.receivers = receivers;
    }

    public bool IsLoading => !stream.CanWrite;

    public static byte[] Save(ReceiverSet receivers, Action<Archive> describe)
    {
        using var archive = new Archive(new MemoryStream(), receivers);
        archive.Keep(FormatVersion);
        describe(archive);
        archive.Keep(XxHash3.HashToUInt64(archive.stream.GetBuffer().AsSpan(0, (int)archive.stream.Length)));
        return archive.stream.ToArray();
    }

    /// <exception cref="InvalidDataException">The bytes are damaged, or of a newer format.</exception>
    public static void Load(byte[] bytes, ReceiverSet receivers, Action<Archive> describe)
    {
        var end = bytes.Length - ChecksumBytes;
        if (end < 1 || XxHash3.HashToUInt64(bytes.AsSpan(0, end)) != BitConverter.ToUInt64(bytes, end))
        {
            throw new InvalidDataException("it is damaged");
        }
        if (bytes[0] != FormatVersion)
        {
            throw new InvalidDataException($"it has format version {bytes[0]}, and this Doppel reads {FormatVersion}");
        }
        using var archive = new Archive(new MemoryStream(bytes, 1, end - 1, writable: false), receivers);
        describe(archive);
    }

    /// <summary>Saves the value and returns it, or returns the one that was saved.</summary>
    public TValue Keep<TValue>(TValue value)
        where TValue : unmanaged
    {
        Keep(new Span<TValue>(ref value));
        return value;
    }

    /// <summary>For a span whose length is known when loading.</summary>
    public void Keep<TValue>(Span<TValue> values)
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

    public TValue[] KeepArray<TValue>(TValue[] values)
        where TValue : unmanaged
    {
        Array.Resize(ref values, Keep(values.Length));
        Keep(values.AsSpan());
        return values;
    }

    public string? KeepText(string? text) => Keep(text is null) ? null : new string(KeepArray(text?.ToCharArray() ?? []));

    /// <summary>A receiver is kept by its name, since its number holds only for one run.</summary>
    public int KeepReceiver(int receiver) => receivers.IndexOf(KeepText(IsLoading ? null : receivers[receiver]));

    public void Dispose() => stream.Dispose();
}
