using Doppel.Numerics;
using Doppel.Surveys;

namespace Doppel.Training;

/// <summary>Fills a clip with one sender that stands or walks, made from a still survey.</summary>
/// <param name="map">The site. Walks may pass through any of its positions.</param>
/// <param name="usable">The positions whose recorded frames may be used.</param>
/// <param name="walks">Recorded or simulated walks on the site, if there are any.</param>
internal sealed class Motion(SiteMap map, int[] usable, Recording[] walks)
{
    private const int DrawsForGaps = 3;

    public SiteMap Map => map;

    /// <summary>
    /// Uses the frames of <paramref name="survey"/> alone. Walks may also take the mean levels of
    /// <paramref name="passingThrough"/>.
    /// </summary>
    public static Motion Over(Survey survey, Survey? passingThrough = null, Recording[]? walks = null) =>
        new(
            new SiteMap(survey with { Positions = [.. survey.Positions, .. passingThrough?.Positions ?? []] }),
            [.. Enumerable.Range(0, survey.Positions.Count)],
            walks ?? []
        );

    /// <summary>
    /// Real frames, in their order or reversed, every <paramref name="step"/>-th one. A short recording is drawn from at random.
    /// </summary>
    public static void Play(Clip clip, Recording recording, Rng rng, int step = 1)
    {
        step = Math.Min(step, recording.Count / clip.Length);
        var first = rng.Next(recording.Count - ((clip.Length - 1) * step));
        var reversed = rng.Chance(Odds.PlayedBackwards);
        for (var frame = 0; frame < clip.Length; frame++)
        {
            clip.Take(
                reversed ? clip.Length - 1 - frame : frame,
                recording,
                step == 0 ? rng.Next(recording.Count) : first + (frame * step)
            );
        }
    }

    public int AnyPosition(Rng rng) => rng.Pick(usable);

    /// <summary>
    /// Another position than <paramref name="position"/>: one that sounds alike if <paramref name="near"/> and such a one is
    /// usable.
    /// </summary>
    public int OtherPosition(int position, bool near, Rng rng) =>
        near && rng.Pick(map.Neighbours[position]) is var neighbour && usable.Contains(neighbour)
            ? neighbour
            : usable[rng.NextExcept(usable.Length, Math.Max(0, Array.IndexOf(usable, position)))];

    public void Stand(Clip clip, int position, Rng rng, int step = 1) => Play(clip, map.Positions[position], rng, step);

    /// <summary>Fills the clip from a recorded walk, if there is one.</summary>
    public bool TryRecordedWalk(Clip clip, Rng rng)
    {
        if (walks.Length > 0)
        {
            Play(clip, rng.Pick(walks), rng);
        }
        return walks.Length > 0;
    }

    /// <summary>
    /// Scales the noise of a clip that stands at <paramref name="position"/>, since traffic is seldom as noisy as the survey was.
    /// </summary>
    public void ScaleNoise(Clip clip, int position, float factor)
    {
        var means = map.MeansDbm[position];
        for (var frame = 0; frame < clip.Length; frame++)
        {
            var levels = clip[frame];
            for (var receiver = 0; receiver < levels.Length; receiver++)
            {
                levels[receiver] = means[receiver] + ((levels[receiver] - means[receiver]) * factor);
            }
        }
    }

    /// <summary>Glides from position to like-sounding position, with fading borrowed from recordings all over the site.</summary>
    public void Walk(Clip clip, int start, double legsPerFrame, Rng rng)
    {
        var receivers = clip.Receivers;
        Span<float> from = stackalloc float[receivers],
            to = stackalloc float[receivers],
            fading = stackalloc float[receivers];
        var own = (float)rng.Uniform(0.6, 1);
        var noise = (float)rng.Uniform(0.9, 1.3);
        var along = rng.Uniform();
        // Mostly each frame fades afresh; a slow walker or a fast sender keeps some of the last frame's fading.
        var memory = rng.Chance(Odds.FadingCarriesOver) ? (float)rng.Uniform(0.3, 0.9) : 0;
        // Or it lingers, and the pattern that channels or antennas make in one spot lasts for some frames.
        var lingerChance = memory == 0 && rng.Chance(Odds.WalkerLingers) ? rng.Uniform(0.4, 0.92) : 0;
        var spot = AnyPosition(rng);
        var here = start;
        var next = rng.Pick(map.Neighbours[start]);
        Stop(here, own, from);
        Stop(next, own, to);
        for (var frame = 0; frame < clip.Length; frame++, along += legsPerFrame)
        {
            for (; along >= 1; along--)
            {
                here = next;
                next = rng.Pick(map.Neighbours[next]);
                to.CopyTo(from);
                Stop(next, own, to);
            }
            var levels = clip[frame];
            spot = rng.Chance(lingerChance) ? spot : AnyPosition(rng);
            clip.Channels[frame] = DrawFading(levels, spot, rng);
            var kept = frame == 0 ? 0 : memory;
            var part = (float)along;
            var fresh = MathF.Sqrt(1 - (kept * kept));
            for (var receiver = 0; receiver < receivers; receiver++)
            {
                fading[receiver] = (kept * fading[receiver]) + (fresh * levels[receiver]);
                var heard = rng.Chance(float.Lerp(map.HeardShares[here][receiver], map.HeardShares[next][receiver], part));
                levels[receiver] = heard
                    ? float.Lerp(from[receiver], to[receiver], part) + (noise * fading[receiver])
                    : float.NaN;
            }
        }
    }

    /// <summary>A position's means, blurred with its neighbours' to soften the fading that they hold.</summary>
    private void Stop(int position, float own, Span<float> levels)
    {
        levels.Clear();
        Kernels.Best.AddScaled(map.MeansDbm[position], own, levels);
        foreach (var neighbour in map.Neighbours[position])
        {
            Kernels.Best.AddScaled(map.MeansDbm[neighbour], (1 - own) / map.Neighbours[position].Length, levels);
        }
    }

    /// <summary>One recorded frame less its position's means, its gaps filled from other frames. Returns its channel.</summary>
    private byte DrawFading(Span<float> fading, int spot, Rng rng)
    {
        var recording = map.Positions[spot];
        var frame = rng.Next(recording.Count);
        map.FadingDb[spot].AsSpan(frame * fading.Length, fading.Length).CopyTo(fading);
        Span<int> gaps = stackalloc int[fading.Length];
        var gapCount = 0;
        for (var receiver = 0; receiver < fading.Length; receiver++)
        {
            gaps[gapCount] = receiver;
            gapCount += float.IsNaN(fading[receiver]) ? 1 : 0;
        }
        for (var draw = 0; draw < DrawsForGaps && gapCount > 0; draw++)
        {
            gapCount = FillGaps(fading, gaps[..gapCount], rng);
        }
        foreach (var gap in gaps[..gapCount])
        {
            fading[gap] = 0;
        }
        return recording.Channels[frame];
    }

    /// <summary>Takes the gaps' fading from any frame. Those that it missed too move to the front, and are counted.</summary>
    private int FillGaps(Span<float> fading, Span<int> gaps, Rng rng)
    {
        var position = AnyPosition(rng);
        var other = map.FadingDb[position].AsSpan(rng.Next(map.Positions[position].Count) * fading.Length, fading.Length);
        var left = 0;
        foreach (var gap in gaps)
        {
            fading[gap] = other[gap];
            gaps[left] = gap;
            left += float.IsNaN(other[gap]) ? 1 : 0;
        }
        return left;
    }
}
