using System.IO.Compression;
using Doppel.Formats.Captures;
using Doppel.Formats.Iq;
using Doppel.Formats.Messages;
using Doppel.Formats.Tables;
using Doppel.Formats.Text;

namespace Doppel.Formats.Input;

/// <summary>The registry of formats. Each is recognised by its content, gzipped or not.</summary>
internal static class InputFormats
{
    /// <summary>
    /// Each looks at the first bytes, and returns null if the file is not its own. What none claims is tried as text.
    /// </summary>
    private static readonly Func<InputFile, ReadingSource[]?>[] Binary =
    [
        CaptureSource.Open,
        KismetSource.Open,
        NpySource.Open,
        SigMf.Open,
        RawIq.Open,
    ];

    private static readonly Func<InputFile, LineReader, ReadingSource?>[] Text = [MessageSource.Open, TableSource.Open];

    // Without this, a gzip stream that is cut off just seems to end.
    static InputFormats() => AppContext.SetSwitch("System.IO.Compression.UseStrictValidation", true);

    /// <summary>Takes over the stream. A collection or archive gives several sources.</summary>
    /// <exception cref="UnrecognisedInputException">No format claims the content.</exception>
    public static ReadingSource[] Open(Stream stream, string name, string? path, InputContext context)
    {
        var sources = OpenUncounted(stream, name, path, context);
        context.Log.Files.AddRange(sources.Select(source => source.Account));
        return sources;
    }

    /// <summary><see cref="Open"/> for a file that another names, and whose sources that one will hand on.</summary>
    public static ReadingSource[] OpenUncounted(Stream stream, string name, string? path, InputContext context)
    {
        LineReader? lines = null;
        try
        {
            var wasZipped = false;
            var bytes = context.Options.TextOnly ? new ByteSource(stream) : Unzipped(stream, out wasZipped);
            var file = new InputFile(name, path, bytes, context)
            {
                IsPlainFile = !wasZipped && stream.CanSeek && path is not null,
            };
            if (bytes.Peek(1).IsEmpty)
            {
                throw new UnrecognisedInputException("it is empty");
            }
            if (
                !context.Options.TextOnly
                && Binary.Select(open => open(file)).FirstOrDefault(found => found is not null) is { } sources
            )
            {
                return sources;
            }
            lines = new LineReader(bytes);
            return [Text.Select(open => open(file, lines)).First(found => found is not null)!];
        }
        catch (Exception problem)
        {
            stream.Dispose();
            if (problem is InvalidDataException or IOException)
            {
                var cause = problem is EndOfStreamException ? "it is cut off" : problem.Message;
                throw new DoppelException(
                    $"{Words.Printable(name)}{(lines is { Number: > 0 } ? $", line {lines.Number}" : "")}: {cause}",
                    problem
                );
            }
            throw;
        }
    }

    public static ByteSource Unzipped(Stream stream) => Unzipped(stream, out _);

    private static ByteSource Unzipped(Stream stream, out bool wasZipped)
    {
        var bytes = new ByteSource(stream);
        wasZipped = bytes.Peek(3) is [0x1F, 0x8B, 8];
        if (!wasZipped)
        {
            return bytes;
        }
        var zip = new GZipStream(bytes.AsStream(), CompressionMode.Decompress);
        return new ByteSource(
            new PullStream(
                target =>
                {
                    try
                    {
                        return zip.Read(target);
                    }
                    catch (InvalidDataException problem)
                    {
                        throw problem.Message.Contains("truncated", StringComparison.OrdinalIgnoreCase)
                            ? new EndOfStreamException("the gzip stream is cut off", problem)
                            : new InvalidDataException("the gzip stream is damaged", problem);
                    }
                },
                zip
            )
        );
    }
}
