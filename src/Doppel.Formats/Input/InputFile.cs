namespace Doppel.Formats.Input;

/// <summary>An opened input, already unzipped.</summary>
/// <param name="Name">What messages call it.</param>
/// <param name="Path">Where it is on disk, or null for a stream.</param>
/// <param name="Bytes">Its content.</param>
/// <param name="Context">The run.</param>
internal sealed record InputFile(string Name, string? Path, ByteSource Bytes, InputContext Context)
{
    /// <summary>The file's name without <c>.gz</c>.</summary>
    public string FileName =>
        System.IO.Path.GetFileName(Path ?? "stdin") is var name && name.EndsWith(".gz", StringComparison.OrdinalIgnoreCase)
            ? name[..^3]
            : name;

    /// <summary>The file's name without its extensions.</summary>
    public string Stem => System.IO.Path.GetFileNameWithoutExtension(FileName) is { Length: > 0 } stem ? stem : FileName;

    /// <summary>The receiver of content that names none.</summary>
    public string Receiver => Context.Options.Receiver ?? Stem;

    /// <summary>The content lies at <see cref="Path"/> just as it is read.</summary>
    public bool IsPlainFile { get; init; }
}

/// <summary>
/// The file is not in any format that Doppel reads. Alone that is an error; in a folder it is passed over with a notice.
/// </summary>
internal sealed class UnrecognisedInputException(string cause) : Exception(cause);
