using System.Text;

namespace Doppel.Formats.Output;

/// <summary>A UTF-8 output file that appears whole or not at all.</summary>
internal sealed class TextFile : IDisposable
{
    private readonly AtomicFile file;

    public TextFile(string path)
    {
        file = new AtomicFile(path);
        Writer = WriterOver(file.Stream);
    }

    public TextWriter Writer { get; }

    public static StreamWriter WriterOver(Stream stream) =>
        new(stream, new UTF8Encoding(false), 32 * 1024, leaveOpen: true) { NewLine = "\n" };

    public static void Write(string path, Action<TextWriter> write)
    {
        using var text = new TextFile(path);
        write(text.Writer);
        text.Commit();
    }

    public void Commit()
    {
        Writer.Flush();
        file.Commit();
    }

    public void Dispose() => file.Dispose();
}
