using Doppel.Numerics;

namespace Doppel.Training.Episodes;

/// <summary>Stretches of real traffic with their own times, whether the devices stood or moved.</summary>
internal sealed class RecordedCast(RecordedCast.Style style, (Clip Recording, double Weight)[] recordings) : ICast
{
    /// <summary>A recording counts by its length, up to this.</summary>
    private const int FullWeightFrames = 3000;

    /// <param name="recordings">One for each identity, on the same receivers.</param>
    /// <param name="variety">How often an episode has fewer receivers or another pace than the site, from 0 to 1.</param>
    public static Venue Of(IReadOnlyList<Clip> recordings, double variety)
    {
        (Clip, double)[] weighted = [.. recordings.Select(clip => (clip, (double)Math.Min(clip.Length, FullWeightFrames)))];
        return rng => new RecordedCast(
            new Style(
                Venues.SomeReceivers(recordings[0].Receivers, 0.35 * variety, rng),
                Stretch: rng.Chance(0.5 * variety) ? rng.LogUniform(0.25, 4) : 1,
                Stride: rng.Chance(0.2 * variety) ? rng.LogNext(2, 12) : 1,
                HidesChannels: rng.Chance(0.15 * variety)
            ),
            weighted
        );
    }

    public bool Record(Clip clip, int frames, bool nearFirst, Rng rng)
    {
        var recording = rng.PickByWeight<Clip>(recordings);
        var stride = Math.Clamp(recording.Length / frames, 1, style.Stride);
        clip.Reset(Math.Min(frames, recording.Length), style.Receivers.Length);
        var span = (clip.Length - 1) * stride;
        var first = rng.Next(recording.Length - span);
        if (rng.Chance(0.4))
        {
            // Played backwards, a recording is as honest, and new to the network.
            first += span;
            stride = -stride;
        }
        for (var frame = 0; frame < clip.Length; frame++)
        {
            var from = first + (frame * stride);
            for (var receiver = 0; receiver < clip.Receivers; receiver++)
            {
                clip[frame][receiver] = recording[from][style.Receivers[receiver]];
                clip.Tunings(frame)[receiver] = style.HidesChannels
                    ? default
                    : recording.Tunings(from)[style.Receivers[receiver]];
            }
            clip.Seconds[frame] = style.Stretch * Math.Abs(recording.Seconds[from] - recording.Seconds[first]);
            clip.Channels[frame] = style.HidesChannels ? default : recording.Channels[from];
            clip.Manners[frame] = recording.Manners[from];
        }
        return false;
    }

    /// <summary>How one episode differs from the recordings.</summary>
    internal sealed record Style(int[] Receivers, double Stretch, int Stride, bool HidesChannels);
}
