using Doppel.Signals;
using Doppel.Surveys;
using Doppel.Training.Episodes;

namespace Doppel.Training;

/// <summary>What there is to learn a site from: a survey, honest traffic, or traffic and the survey that its still devices make.</summary>
/// <param name="Receivers">The columns of the survey and of the traffic.</param>
/// <param name="Survey">Null if too few devices stood still.</param>
/// <param name="Traffic">Stretches of one identity each; none for a survey that names its positions.</param>
internal sealed record SiteData(IReadOnlyList<string> Receivers, Survey? Survey, IReadOnlyList<Clip> Traffic)
{
    /// <summary>Traffic that gives no survey needs this many honest frames.</summary>
    public const int MinTrafficFrames = 600;

    /// <summary>A shorter stretch is held out whole, or not at all.</summary>
    private const int FramesToSplit = 240;

    public int Identities { get; init; }

    public static SiteData Of(Survey survey) => new(survey.Receivers, survey, []);

    public static SiteData Of(ScreenedTraffic traffic, StillFindings still, ReceiverSet receivers)
    {
        var names = still.Survey.Receivers;
        var clips = Recordings.ToClips(traffic.Stretches, [.. names.Select(name => receivers.IndexOf(name))]);
        var isSurvey = still.Survey.Positions.Count >= Trainer.MinPositions && names.Count >= 2;
        return new SiteData(names, isSurvey ? still.Survey : null, clips) { Identities = traffic.Identities };
    }

    /// <summary>Holds out the last fifth of each long stretch, and every fifth short one.</summary>
    public (List<Clip> Kept, List<Clip> HeldOut) SplitTraffic()
    {
        List<Clip> kept = [],
            heldOut = [];
        var brief = 0;
        foreach (var clip in Traffic)
        {
            if (clip.Length < FramesToSplit)
            {
                (++brief % 5 == 2 ? heldOut : kept).Add(clip);
                continue;
            }
            kept.Add(Part(clip, 0, clip.Length * 4 / 5));
            heldOut.Add(Part(clip, clip.Length * 4 / 5, clip.Length));
        }
        return (kept, heldOut);
    }

    private static Clip Part(Clip clip, int first, int end)
    {
        var part = new Clip(end - first);
        part.Reset(0, clip.Receivers);
        for (var frame = first; frame < end; frame++)
        {
            part.Append(clip, frame);
        }
        return part;
    }
}
