using Doppel.Signals;
using Doppel.Windows;

namespace Doppel.Training;

/// <summary>What <see cref="StillFinder"/> made of some traffic.</summary>
internal sealed record StillFindings(Survey Survey, int Identities, int Suspect, int Repeats, long FramesRead);

/// <summary>
/// Makes a survey out of ordinary traffic, as the paper's conclusion suggests: each stretch in which an identity stood still is a
/// position. Walks give no long stretch. An attacked identity looks still, so a built-in model weeds those out.
/// </summary>
internal static class StillFinder
{
    public const int MinFrames = 3 * BlockFrames;
    private const int BlockFrames = 16,
        MostPositions = 400,
        WindowsChecked = 24;

    /// <summary>Mean levels that differ by less than this, beyond what their noise explains, are of one place.</summary>
    private const float SamePlaceDb = 2.2f;

    /// <param name="frames">Each identity's in time order.</param>
    /// <param name="receivers">Their receivers.</param>
    /// <param name="radio">The radio, if it is known.</param>
    public static StillFindings Find(IReadOnlyList<KeptFrame> frames, ReceiverSet receivers, Radio? radio)
    {
        var traffic = SurveyBuilder.Build(
            frames
                .GroupBy(frame => frame.Identity)
                .Where(group => group.Count() >= MinFrames)
                .Select(group => (group.Key, (IReadOnlyList<KeptFrame>)[.. group])),
            receivers
        );
        var stretches = traffic.Positions.SelectMany(Stretches).OrderByDescending(stretch => stretch.Count).ToArray();
        // Where most frames lie in long stretches, the short ones are slow moments of walks.
        var half = stretches.Sum(stretch => (long)stretch.Count) / 2;
        var typical = stretches.FirstOrDefault(stretch => (half -= stretch.Count) <= 0)?.Count ?? 0;
        stretches =
        [
            .. stretches
                .Where(
                    (stretch, rank) =>
                        stretch.Count >= typical / 5 || (rank < SurveyAdvice.GoodPositions && stretch.Count >= 2 * MinFrames)
                )
                .Take(4 * MostPositions),
        ];

        var cleared = Clear(stretches, radio ?? Radio.Wifi);
        // The Wi-Fi model takes channel hopping for an attack. Few identities are attacked, so if it suspects many, it is the
        // wrong model.
        cleared = radio is null && cleared.Length < 0.8 * stretches.Length ? Clear(stretches, Radio.Ble) : cleared;
        var places = new List<(Recording Stretch, Moments Levels)>();
        var repeats = 0;
        foreach (var stretch in cleared.TakeWhile(_ => places.Count < MostPositions))
        {
            var levels = new Moments(stretch, 0, stretch.Count);
            if (places.Exists(place => place.Levels.ExcessDb(levels) < SamePlaceDb * 0.75f))
            {
                repeats++;
            }
            else
            {
                places.Add((stretch, levels));
            }
        }
        var survey = traffic with { Positions = [.. places.Select(place => place.Stretch)] };
        return new StillFindings(
            survey,
            places.DistinctBy(place => place.Stretch.Name).Count(),
            stretches.Length - cleared.Length,
            repeats,
            frames.Count
        );
    }

    /// <summary>
    /// A stretch grows block by block while the blocks match how it began. One odd block, such as a passer-by, does not end it.
    /// </summary>
    private static IEnumerable<Recording> Stretches(Recording recording)
    {
        for (var first = 0; first + MinFrames <= recording.Count;)
        {
            var (end, start) = (first + BlockFrames, new Moments(recording, first, BlockFrames));
            bool Matches(int at) =>
                at + BlockFrames <= recording.Count && start.ExcessDb(new Moments(recording, at, BlockFrames)) < SamePlaceDb;
            while (Matches(end) || (end - first >= MinFrames && Matches(end + BlockFrames)))
            {
                end += BlockFrames;
                start = end - first <= 4 * BlockFrames ? new Moments(recording, first, end - first) : start;
            }
            // The first and last frames may belong to a walk.
            var (from, to) = (
                first == 0 ? 0 : first + (BlockFrames / 2),
                end + BlockFrames > recording.Count ? end : end - (BlockFrames / 2)
            );
            if (to - from >= MinFrames)
            {
                yield return recording with
                {
                    Levels = recording.Levels[from..to],
                    Channels = recording.Channels[from..to],
                };
            }
            first = end;
        }
    }

    /// <summary>The stretches that seem to have one sender, each cut short where an attack seems to begin at its end.</summary>
    private static Recording[] Clear(Recording[] stretches, Radio radio)
    {
        var (model, clip, window) = (Model.BuiltIn(radio), new Clip(), new Window());
        var pass = new WindowPass(model.Windows);
        bool IsSuspect(Recording stretch, int first)
        {
            clip.Reset(Window.MaxFrames, stretch.Levels[0].Length);
            for (var frame = 0; frame < clip.Length; frame++)
            {
                clip.Take(frame, stretch, first + frame);
            }
            clip.CopyTo(window);
            return pass.Score(window) > model.Facts.WindowThreshold;
        }
        bool IsMostlyCalm(Recording stretch)
        {
            var windows = Math.Min(WindowsChecked, stretch.Count / BlockFrames);
            return Enumerable
                    .Range(0, windows)
                    .Count(n => IsSuspect(stretch, (int)((long)(stretch.Count - Window.MaxFrames) * n / (windows - 1))))
                <= 0.15 * windows;
        }
        Recording Trim(Recording stretch) =>
            stretch.Count >= MinFrames + Window.MaxFrames && IsSuspect(stretch, stretch.Count - Window.MaxFrames)
                ? Trim(
                    stretch with
                    {
                        Levels = stretch.Levels[..^Window.MaxFrames],
                        Channels = stretch.Channels[..^Window.MaxFrames],
                    }
                )
                : stretch;
        return [.. stretches.Where(IsMostlyCalm).Select(Trim)];
    }

    /// <summary>Each receiver's mean over some frames, and that mean's own variance.</summary>
    private sealed class Moments
    {
        private readonly (float Mean, float Variance, float HeardShare)[] receivers;

        public Moments(Recording recording, int first, int count) =>
            receivers = [
                .. recording
                    .Levels[0]
                    .Select(
                        (_, receiver) =>
                        {
                            var (sum, squares, heard) = (0.0, 0.0, 0);
                            for (var frame = first; frame < first + count; frame++)
                            {
                                (sum, squares, heard) =
                                    recording.Levels[frame][receiver] is var level && float.IsNaN(level)
                                        ? (sum, squares, heard)
                                        : (sum + level, squares + ((double)level * level), heard + 1);
                            }
                            return (
                                heard < 4 ? float.NaN : (float)(sum / heard),
                                (float)((squares - (sum * sum / heard)) / (heard - 1) / heard),
                                (float)heard / count
                            );
                        }
                    ),
            ];

        /// <summary>
        /// The root mean square difference that noise does not explain. A receiver that always hears one and never the other
        /// counts as a large one.
        /// </summary>
        public float ExcessDb(Moments other)
        {
            var (sum, compared) = (0f, 0);
            foreach (var (mine, theirs) in receivers.Zip(other.receivers))
            {
                var excess =
                    Math.Abs(mine.HeardShare - theirs.HeardShare) > 0.9f
                        ? 36
                        : MathF.Pow(mine.Mean - theirs.Mean, 2) - mine.Variance - theirs.Variance;
                (sum, compared) = float.IsNaN(excess) ? (sum, compared) : (sum + excess, compared + 1);
            }
            return compared < 2 ? float.PositiveInfinity : MathF.Sqrt(Math.Max(0, sum / compared));
        }
    }
}
