namespace Doppel.Watching;

/// <summary>A second sender that a user has called a false alarm, and the usual one that it was heard beside.</summary>
/// <param name="Id">Its number in the store.</param>
/// <param name="UsualDbm">The usual sender's mean levels, by receiver.</param>
/// <param name="SecondDbm">The same of the dismissed one.</param>
/// <param name="SpreadDb">How far a frame's levels lie from their means, on average.</param>
internal sealed record Dismissal(long Id, Dictionary<string, float> UsualDbm, Dictionary<string, float> SecondDbm, float SpreadDb)
{
    /// <summary>A walker's spread is far larger, and would excuse the whole site.</summary>
    private const float MostSpreadDb = 4.5f;

    public static Dismissal Of(Alert alert)
    {
        var usualFrames = alert.Evidence.Frames.Where(frame => frame.Sender == 1).ToArray();
        var departures =
            from receiver in Enumerable.Range(0, alert.Evidence.Receivers.Count)
            let heard = usualFrames.Select(frame => frame.LevelsDbm[receiver]).OfType<float>().ToArray()
            where heard.Length > 1
            from level in heard
            select Math.Abs(level - heard.Average());
        var spreadDb = Math.Min(departures.DefaultIfEmpty(MostSpreadDb).Average(), MostSpreadDb);
        return new Dismissal(0, MeansOf(alert.Heard[0]), MeansOf(alert.Heard[1]), spreadDb);
    }

    /// <summary>How far the mean of so many frames may lie from a place, and still be from there.</summary>
    public float ToleranceDb(int frames) => 1.5f + (SpreadDb * (0.3f + (1.5f / MathF.Sqrt(frames))));

    private static Dictionary<string, float> MeansOf(Sender sender) =>
        sender.Levels.ToDictionary(level => level.Receiver, level => MathF.Round(level.MeanDbm, 1));
}
