using System.IO.Compression;
using Doppel.Formats.Text;
using K4os.Compression.LZ4.Streams;

namespace Doppel.Formats.Sources;

/// <summary>The registry of compressed forms, each recognised by its first bytes.</summary>
internal static class Compression
{
    /// <summary>Beyond this size, content that is more than <see cref="MostRatio"/> times its packed size is refused.</summary>
    public const long FreeBytes = 64 << 20;

    /// <summary>Real recordings shrink by 3 to 30 times.</summary>
    public const int MostRatio = 200;

    private static readonly Form[] Forms =
    [
        new("gzip", ".gz", [0x1F, 0x8B, 8], packed => new GZipStream(packed, CompressionMode.Decompress)),
        new("zstd", ".zst", [0x28, 0xB5, 0x2F, 0xFD], packed => new ZstdSharp.DecompressionStream(packed, leaveOpen: false)),
        new("lz4", ".lz4", [0x04, 0x22, 0x4D, 0x18], packed => LZ4Stream.Decode(packed, interactive: true)),
    ];

    // Without this, a gzip stream that is cut off just seems to end.
    static Compression() => AppContext.SetSwitch("System.IO.Compression.UseStrictValidation", true);

    public static string WithoutExtension(string name) =>
        Array.Find(Forms, form => name.EndsWith(form.Extension, StringComparison.OrdinalIgnoreCase)) is { } packed
            ? name[..^packed.Extension.Length]
            : name;

    public static InvalidDataException Endless(string what) =>
        new($"{what} unpacks to more than {MostRatio} times its size, which no recording does; if it is one, unpack it first");

    /// <summary>Takes over the stream, and gives its content.</summary>
    public static ByteSource Unpack(Stream stream, out bool wasPacked)
    {
        var packed = new ByteSource(stream);
        var form = Array.Find(Forms, each => packed.Peek(each.Magic.Length).SequenceEqual(each.Magic));
        wasPacked = form is not null;
        if (form is null)
        {
            return packed;
        }
        var content = form.Open(packed.AsStream());
        var unpacked = 0L;
        int Read(Span<byte> target)
        {
            var count = form.Read(content, target);
            unpacked += count;
            return unpacked > FreeBytes && unpacked > MostRatio * packed.Position
                ? throw Endless($"the {form.Name} stream")
                : count;
        }
        return new ByteSource(new PullStream(Read, content));
    }

    private sealed record Form(string Name, string Extension, byte[] Magic, Func<Stream, Stream> Open)
    {
        public int Read(Stream content, Span<byte> target)
        {
            try
            {
                return content.Read(target);
            }
            catch (Exception problem)
                when (problem is EndOfStreamException || problem.Message.Contains("truncated", StringComparison.OrdinalIgnoreCase)
                )
            {
                throw new EndOfStreamException($"the {Name} stream is cut off", problem);
            }
            catch (Exception problem) when (IsDamage(problem))
            {
                throw new InvalidDataException($"the {Name} stream is damaged", problem);
            }
        }

        /// <summary>The libraries do not agree on what to throw.</summary>
        private static bool IsDamage(Exception problem) =>
            problem
                is InvalidDataException
                    or InvalidOperationException
                    or ArgumentException
                    or NotImplementedException
                    or ZstdSharp.ZstdException;
    }
}
