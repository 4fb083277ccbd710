using Doppel.Numerics;
using Doppel.Surveys;

namespace Doppel.Training;

/// <summary>Fills a sequence with one sender that stands or walks, made from a still survey.</summary>
/// <param name="statistics">The site. Walks may pass through any of its positions.</param>
/// <param name="usable">The positions whose recorded frames may be used.</param>
internal sealed class SurveyMotion(SurveyStatistics statistics, int[] usable)
{
    private const int DrawsForGaps = 3;

    private const double BackwardsChance = 0.5;
    private const double CorrelatedFadingChance = 0.2;
    private const double SlowFadingSpotChance = 0.2;

    private static readonly UniformRange OwnMeansWeight = new(0.3, 1);
    private static readonly UniformRange FadingFactor = new(0.85, 1.15);
    private static readonly UniformRange FadingCorrelation = new(0.3, 0.9);
    private static readonly UniformRange SameFadingSpotChancePerFrame = new(0.4, 0.92);

    public SurveyStatistics Statistics => statistics;

    /// <summary>
    /// Uses the frames of <paramref name="survey"/> alone. Walks may also take the mean levels of
    /// <paramref name="passingThrough"/>.
    /// </summary>
    public static SurveyMotion Over(Survey survey, Survey? passingThrough = null) =>
        new(
            new SurveyStatistics(survey with { Positions = [.. survey.Positions, .. passingThrough?.Positions ?? []] }),
            [.. Enumerable.Range(0, survey.Positions.Count)]
        );

    /// <summary>Real frames, in their order or reversed. A short recording is drawn from at random.</summary>
    public static void Play(FrameSequence sequence, Recording recording, Rng rng)
    {
        var isShort = recording.Count < sequence.Length;
        var first = rng.Next(isShort ? recording.Count : recording.Count - sequence.Length + 1);
        var reversed = rng.Chance(BackwardsChance);
        for (var frame = 0; frame < sequence.Length; frame++)
        {
            sequence.Take(
                reversed ? sequence.Length - 1 - frame : frame,
                recording,
                isShort ? rng.Next(recording.Count) : first + frame
            );
        }
    }

    public int AnyPosition(Rng rng) => rng.Pick(usable);

    /// <summary>
    /// Another position than <paramref name="position"/>: one with similar levels if <paramref name="near"/> and such a one is
    /// usable.
    /// </summary>
    public int OtherPosition(int position, bool near, Rng rng) =>
        near && rng.Pick(statistics.Neighbours[position]) is var neighbour && usable.Contains(neighbour)
            ? neighbour
            : usable[rng.NextExcept(usable.Length, Math.Max(0, Array.IndexOf(usable, position)))];

    /// <summary>
    /// Scales the noise of a sequence that stands at <paramref name="position"/>, since traffic is seldom as noisy as the survey
    /// was.
    /// </summary>
    public void ScaleNoise(FrameSequence sequence, int position, float factor)
    {
        var means = statistics.MeansDbm[position];
        for (var frame = 0; frame < sequence.Length; frame++)
        {
            var levels = sequence[frame];
            for (var receiver = 0; receiver < levels.Length; receiver++)
            {
                levels[receiver] = means[receiver] + ((levels[receiver] - means[receiver]) * factor);
            }
        }
    }

    /// <summary>
    /// Interpolates between positions with similar levels, and adds fading taken from recordings all over the site.
    /// </summary>
    public void Walk(FrameSequence sequence, int start, double legsPerFrame, Rng rng)
    {
        var receivers = sequence.Receivers;
        Span<float> from = stackalloc float[receivers],
            to = stackalloc float[receivers],
            fading = stackalloc float[receivers];
        var own = (float)OwnMeansWeight.Draw(rng);
        var noise = (float)FadingFactor.Draw(rng);
        var along = rng.Uniform();
        // Mostly each frame fades afresh; a slow walker or a fast sender keeps some of the last frame's fading.
        var correlation = rng.Chance(CorrelatedFadingChance) ? (float)FadingCorrelation.Draw(rng) : 0;
        // Or it lingers, and the pattern that channels or antennas make in one spot lasts for some frames.
        var sameSpotChance = correlation == 0 && rng.Chance(SlowFadingSpotChance) ? SameFadingSpotChancePerFrame.Draw(rng) : 0;
        var spot = AnyPosition(rng);
        var here = start;
        var next = rng.Pick(statistics.Neighbours[start]);
        SmoothedMeans(here, own, from);
        SmoothedMeans(next, own, to);
        for (var frame = 0; frame < sequence.Length; frame++, along += legsPerFrame)
        {
            for (; along >= 1; along--)
            {
                var left = here;
                here = next;
                next = Onwards(here, left, rng);
                to.CopyTo(from);
                SmoothedMeans(next, own, to);
            }
            var levels = sequence[frame];
            spot = rng.Chance(sameSpotChance) ? spot : AnyPosition(rng);
            sequence.Channels[frame] = DrawFading(levels, spot, rng);
            var frameCorrelation = frame == 0 ? 0 : correlation;
            var part = (float)along;
            var fresh = MathF.Sqrt(1 - (frameCorrelation * frameCorrelation));
            for (var receiver = 0; receiver < receivers; receiver++)
            {
                fading[receiver] = (frameCorrelation * fading[receiver]) + (fresh * levels[receiver]);
                var heard =
                    rng.Chance(float.Lerp(statistics.HeardShares[here][receiver], statistics.HeardShares[next][receiver], part));
                levels[receiver] = heard
                    ? float.Lerp(from[receiver], to[receiver], part) + (noise * fading[receiver])
                    : float.NaN;
            }
        }
    }

    /// <summary>A walker that went straight back at each position would look like two senders, and no real one does.</summary>
    private int Onwards(int here, int left, Rng rng)
    {
        var neighbours = statistics.Neighbours[here];
        var back = Array.IndexOf(neighbours, left);
        return back < 0 || neighbours.Length == 1 ? rng.Pick(neighbours) : neighbours[rng.NextExcept(neighbours.Length, back)];
    }

    /// <summary>A position's means, blurred with its neighbours' to soften the fading that they hold.</summary>
    private void SmoothedMeans(int position, float own, Span<float> levels)
    {
        levels.Clear();
        Kernels.Best.AddScaled(statistics.MeansDbm[position], own, levels);
        foreach (var neighbour in statistics.Neighbours[position])
        {
            Kernels.Best.AddScaled(statistics.MeansDbm[neighbour], (1 - own) / statistics.Neighbours[position].Length, levels);
        }
    }

    /// <summary>One recorded frame less its position's means, its gaps filled from other frames. Returns its channel.</summary>
    private byte DrawFading(Span<float> fading, int spot, Rng rng)
    {
        var recording = statistics.Positions[spot];
        var frame = rng.Next(recording.Count);
        statistics.FadingDb[spot].AsSpan(frame * fading.Length, fading.Length).CopyTo(fading);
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
        var other =
            statistics.FadingDb[position].AsSpan(rng.Next(statistics.Positions[position].Count) * fading.Length, fading.Length);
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
