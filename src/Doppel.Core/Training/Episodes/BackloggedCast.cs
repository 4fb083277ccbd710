using Doppel.Numerics;

namespace Doppel.Training.Episodes;

/// <summary>
/// Devices heard through a few receivers that stall now and then, and then deliver what they held. Stamped on arrival, each of those
/// readings is a frame of its own, and together they come like a burst.
/// </summary>
internal sealed class BackloggedCast(ICast cast, int laggards, double stallChance) : ICast
{
    /// <summary>With fewer, a frame that one receiver heard is nothing unusual.</summary>
    private const int LeastReceivers = 5;

    [ThreadStatic]
    private static Clip? spare;

    public static Venue Of(Venue venue) => rng => new BackloggedCast(venue(rng), rng.Next(1, 4), rng.LogUniform(0.005, 0.06));

    public bool Record(Clip clip, int frames, bool nearFirst, Rng rng)
    {
        var isStill = cast.Record(clip, frames, nearFirst, rng);
        if (clip.Receivers < LeastReceivers)
        {
            return isStill;
        }
        var delivered = spare ??= new Clip(Director.MostFrames);
        delivered.Reset(0, clip.Receivers);
        for (var frame = 0; frame < clip.Length && delivered.Append(clip, frame); frame++)
        {
            if (frame + 1 < clip.Length && rng.Chance(stallChance))
            {
                Flush(delivered, rng.Next(laggards), rng.LogNext(2, 16), clip.Seconds[frame + 1], rng);
            }
        }
        delivered.Shorten(frames);
        clip.CopyFrom(delivered);
        return isStill;
    }

    /// <summary>Takes a receiver's readings out of the latest frames, and adds them as frames before <paramref name="nextSeconds"/>.</summary>
    private static void Flush(Clip clip, int receiver, int held, double nextSeconds, Rng rng)
    {
        var end = clip.Length;
        var room = nextSeconds - clip.Seconds[end - 1];
        var gap = Math.Min(room / (held + 1), rng.LogUniform(0.03, 0.12));
        var seconds = clip.Seconds[end - 1] + (rng.Uniform() * (room - (held * gap)));
        for (var frame = Math.Max(0, end - held); frame < end; frame++)
        {
            var level = clip[frame][receiver];
            if (float.IsNaN(level) || !clip.Append(clip, frame))
            {
                continue;
            }
            var late = clip.Length - 1;
            seconds += gap * rng.Uniform(0.5, 1);
            clip.Seconds[late] = seconds;
            clip[late].Fill(float.NaN);
            clip[late][receiver] = level;
            clip[frame][receiver] = float.NaN;
        }
    }
}
