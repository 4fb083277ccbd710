using Doppel.Signals;
using Doppel.Surveys;
using Doppel.Training;
using Doppel.Training.Episodes;
using Doppel.Watching;

namespace Doppel.Lab.Evaluation;

/// <summary>Plays recorded frames to the same judge that <c>detect</c> uses.</summary>
internal sealed class Replay
{
    private readonly List<Alert> alerts = [];
    private readonly ClipPlayer player = new();
    private readonly Judge judge;

    public Replay(Model model, IReadOnlyList<string> receivers, WatchOptions? options = null) =>
        judge = new Judge(
            model,
            options ?? new WatchOptions(),
            new ReceiverSet(receivers),
            new JudgeListener { AlertEnded = alerts.Add }
        );

    /// <summary>The number of the frame that raised an alert. An alert's time is cut to a tenth of a microsecond.</summary>
    public static int FrameOf(Alert alert, Clip clip) => clip.CountBefore((alert.Time.ToUnixNanos() - 1000) / 1e9);

    public Alert[] Play(Clip clip, string identity)
    {
        alerts.Clear();
        for (var frame = 0; frame < clip.Length; frame++)
        {
            if (clip.IsHeard(frame))
            {
                judge.Add(player.FrameOf(clip, frame, identity));
            }
        }
        judge.Finish();
        return [.. alerts];
    }

    public Alert[] Play(Recording recording)
    {
        var clip = new Clip(recording.Count);
        clip.Reset(recording.Count, recording.Levels[0].Length);
        clip.Time(recording.PeriodSeconds);
        for (var frame = 0; frame < clip.Length; frame++)
        {
            clip.Take(frame, recording, frame);
        }
        return Play(clip, recording.Name);
    }
}
