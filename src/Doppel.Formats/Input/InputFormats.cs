using System.IO.Compression;
using Doppel.Formats.Tables;
using Doppel.Formats.Text;

namespace Doppel.Formats.Input;

/// <summary>The registry of formats. Each is recognised by its content, gzipped or not.</summary>
internal static class InputFormats
{
    /// <summary>Each looks at the first bytes, and returns null if the file is not its own. What none claims is tried as text.</summary>
    private static readonly Func<InputFile, ReadingSource?>[] Binary =
    [
    ];

    private static readonly Func<InputFile, LineReader, ReadingSource?>[] Text =
    [
        TableSource.Open,
    ];

    /// <summary>Takes over the stream.</summary>
    /// <exception cref="UnrecognisedInputException">No format claims the content.</exception>
    public static ReadingSource Open(Stream stream, string name, string? path, InputContext context)
    {
        var file = new InputFile(name, path, new ByteSource(stream), context);
        LineReader? lines = null;
        try
        {
            if (file.Bytes.Peek(3) is [0x1F, 0x8B, 8])
            {
                file = file with { Bytes = new ByteSource(new GZipStream(file.Bytes.AsStream(), CompressionMode.Decompress)) };
            }
            if (file.Bytes.Peek(1).IsEmpty)
            {
                throw new UnrecognisedInputException("it is empty");
            }
            var source = Binary.Select(open => open(file)).FirstOrDefault(found => found is not null);
            if (source is null)
            {
                lines = new LineReader(file.Bytes);
                source = Text.Select(open => open(file, lines)).First(found => found is not null)!;
            }
            context.Log.Files.Add(source.Account);
            return source;
        }
        catch (Exception problem) when (problem is InvalidDataException or IOException)
        {
            file.Bytes.Dispose();
            throw new DoppelException($"{Words.Printable(name)}{(lines is { Number: > 0 } ? $", line {lines.Number}" : "")}: {problem.Message}", problem);
        }
        catch
        {
            file.Bytes.Dispose();
            throw;
        }
    }
}
