using Doppel.Signals;
using Doppel.Training;
using Doppel.Watching;

namespace Doppel.Lab.Evaluation;

/// <summary>Plays recorded frames to the same judge that <c>detect</c> uses.</summary>
internal sealed class Replay
{
    private readonly List<Alert> alerts = [];
    private readonly List<Level> heard = [];
    private readonly Judge judge;
    private readonly long periodNanos;

    public Replay(Model model, IReadOnlyList<string> receivers, double periodSeconds, WatchOptions? options = null) =>
        (judge, periodNanos) = (
            new Judge(
                model,
                options ?? new WatchOptions(),
                new ReceiverSet(receivers),
                new JudgeListener { AlertEnded = alerts.Add }
            ),
            Math.Max(100, (long)(1e7 * periodSeconds) * 100)
        );

    /// <summary>The number of the frame that raised an alert.</summary>
    public int FrameOf(Alert alert) => (int)(alert.Time.ToUnixNanos() / periodNanos);

    public Alert[] Play(Clip clip, string identity) => Play(identity, clip.Length, frame => clip[frame], clip.Channels);

    public Alert[] Play(Recording recording) =>
        Play(recording.Name, recording.Count, frame => recording.Levels[frame], recording.Channels);

    private Alert[] Play(string identity, int frames, Func<int, ReadOnlySpan<float>> levelsOf, byte[] channels)
    {
        alerts.Clear();
        for (var frame = 0; frame < frames; frame++)
        {
            heard.Clear();
            var levels = levelsOf(frame);
            for (var receiver = 0; receiver < levels.Length; receiver++)
            {
                if (!float.IsNaN(levels[receiver]))
                {
                    heard.Add(new Level(receiver, levels[receiver]));
                }
            }
            if (heard.Count > 0)
            {
                judge.Add(
                    new Frame(frame * periodNanos, identity, System.Runtime.InteropServices.CollectionsMarshal.AsSpan(heard))
                    {
                        Channel = channels[frame] == 0 ? null : $"{channels[frame]}",
                    }
                );
            }
        }
        judge.Finish();
        return [.. alerts];
    }
}
