namespace Doppel.Formats.Sources;

/// <summary>How IQ samples become levels.</summary>
internal sealed record IqOptions
{
    public const double UsualSampleRate = 1e6;

    /// <summary>The paper's K.</summary>
    public int SamplesPerEstimate { get; init; } = 16;

    /// <summary>Samples to drop at the start of a recording, or of each position in an array.</summary>
    public int SkipSamples { get; init; }

    /// <summary>In hertz, where the file does not say.</summary>
    public double? SampleRate { get; init; }

    /// <summary>The format of raw samples, where the file's name does not say.</summary>
    public string? RawFormat { get; init; }

    /// <summary>What a SigMF annotation's label names: <c>identity</c>, <c>position</c> or <c>none</c>.</summary>
    public string Labels { get; init; } = "identity";
}
