using Doppel.Formats.Text;
using Doppel.Signals;

namespace Doppel.Formats.Batches;

/// <summary>
/// The frames' contents in one <see cref="ReadingBatch"/> of version 3. Each reading ends in its content's number, from 1 in the
/// order of their first use, or in 0. The first use is followed by the <see cref="FrameContentText"/>.
/// </summary>
internal sealed class BatchContents
{
    private readonly Dictionary<FrameContent, int> written = [];
    private readonly List<FrameContent?> read = [null];
    private readonly FrameContentText texts = new();

    public void Write(BinaryWriter output, FrameContent? content)
    {
        var isNew = content is not null && written.TryAdd(content, written.Count + 1);
        output.Write7BitEncodedInt(content is null ? 0 : written[content]);
        if (isNew)
        {
            output.Write(FrameContentText.Of(content));
        }
    }

    public FrameContent? Read(BinaryReader input)
    {
        var number = ReadingBatch.Count(input, read.Count);
        if (number == read.Count)
        {
            read.Add(texts.Read(input.ReadString()));
        }
        return read[number];
    }
}
