namespace Doppel.Cli.Shell;

/// <summary>Where results and notices go, and where standard input comes from.</summary>
/// <param name="Out">Results.</param>
/// <param name="Error">Progress and notices.</param>
/// <param name="OpenInput">Opens standard input.</param>
/// <param name="IsInteractive">A person watches <paramref name="Error"/>, so a line may be drawn over.</param>
internal sealed record Terminal(TextWriter Out, TextWriter Error, Func<Stream> OpenInput, bool IsInteractive = false)
{
    /// <inheritdoc cref="Interruption.Ask"/>
    public Func<CancellationToken>? AskForInterruption { get; init; }

    public void Notice(string text) => Error.WriteLine($"note: {text}");
}
