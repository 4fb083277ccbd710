namespace Doppel.Watching;

/// <summary>How one receiver hears one sender.</summary>
/// <param name="Receiver">Its name.</param>
/// <param name="MeanDbm">The mean of the latest levels.</param>
/// <param name="Frames">How many of the sender's frames it heard.</param>
internal readonly record struct Hearing(string Receiver, float MeanDbm, int Frames);

/// <summary>One of an alert's two senders, as heard so far.</summary>
/// <param name="Number">1 or 2, as in the evidence's frames.</param>
/// <param name="Role">Whether it is the usual one.</param>
/// <param name="Frames">How many frames seemed to be its.</param>
/// <param name="Levels">The loudest first.</param>
internal sealed record Sender(int Number, SenderRole Role, int Frames, IReadOnlyList<Hearing> Levels)
{
    /// <summary>A receiver that hears less than this share of what the best one does has only caught some lucky peaks.</summary>
    private const double RegularShare = 0.25;

    /// <summary>Set by a <see cref="FloorMap"/>.</summary>
    public Place? Place { get; init; }

    public IEnumerable<Hearing> Regular
    {
        get
        {
            var least = RegularShare * Levels.Select(level => level.Frames).DefaultIfEmpty().Max();
            return Levels.Where(level => level.Frames >= least);
        }
    }

    public string? LoudestAt => Regular.Select(level => level.Receiver).FirstOrDefault();

    /// <summary>Both senders, by the evidence's frames alone.</summary>
    public static Sender[] Of(Evidence evidence, bool rolesAreKnown) =>
        [
            Of(evidence, 1, rolesAreKnown ? SenderRole.Usual : SenderRole.Unknown),
            Of(evidence, 2, rolesAreKnown ? SenderRole.Newcomer : SenderRole.Unknown),
        ];

    private static Sender Of(Evidence evidence, int number, SenderRole role)
    {
        var frames = evidence.Frames.Where(frame => frame.Sender == number).ToArray();
        var levels =
            from receiver in evidence.Receivers.Index()
            let heard = frames.Select(frame => frame.LevelsDbm[receiver.Index]).OfType<float>().ToArray()
            where heard.Length > 0
            orderby heard.Average() descending
            select new Hearing(receiver.Item.Name, heard.Average(), heard.Length);
        return new Sender(number, role, frames.Length, [.. levels]);
    }
}
