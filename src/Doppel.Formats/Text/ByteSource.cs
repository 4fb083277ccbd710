namespace Doppel.Formats.Text;

/// <summary>
/// A stream that can be looked at before it is consumed. It never waits for more bytes than were asked for, so live input flows.
/// </summary>
internal sealed class ByteSource(Stream stream) : IDisposable
{
    private byte[] buffer = new byte[32 * 1024];
    private int first,
        end;

    /// <summary>Bytes consumed so far.</summary>
    public long Position { get; private set; }

    /// <summary>What can be had without waiting.</summary>
    public ReadOnlySpan<byte> Buffered => buffer.AsSpan(first, end - first);

    /// <summary>
    /// The next <paramref name="count"/> bytes, or fewer if the input ends. Valid until the next call that reads.
    /// </summary>
    public ReadOnlySpan<byte> Peek(int count)
    {
        while (end - first < count && ReadMore()) { }
        return buffer.AsSpan(first, Math.Min(count, end - first));
    }

    public ReadOnlySpan<byte> Take(int count)
    {
        var bytes = Peek(count);
        Consume(bytes.Length);
        return bytes;
    }

    public void Consume(int count)
    {
        first = first + count;
        Position = Position + count;
    }

    /// <summary>Returns false if the input ends first.</summary>
    public bool Skip(long count)
    {
        while (count > 0 && !Peek(1).IsEmpty)
        {
            var step = (int)Math.Min(count, end - first);
            Consume(step);
            count -= step;
        }
        return count <= 0;
    }

    /// <summary>The rest as a stream, which then owns this source.</summary>
    public Stream AsStream() =>
        new PullStream(
            target =>
            {
                var count = Peek(1).IsEmpty ? 0 : Math.Min(target.Length, end - first);
                Take(count).CopyTo(target);
                return count;
            },
            this
        );

    public void Dispose() => stream.Dispose();

    /// <summary>The buffer grows only as bytes really arrive, so a false length in a header allocates nothing.</summary>
    private bool ReadMore()
    {
        if (first > 0 || end == buffer.Length)
        {
            var target = end - first == buffer.Length ? new byte[2 * buffer.Length] : buffer;
            Buffered.CopyTo(target);
            buffer = target;
            end -= first;
            first = 0;
        }
        var read = stream.Read(buffer.AsSpan(end));
        end += read;
        return read > 0;
    }
}
