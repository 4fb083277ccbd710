using Doppel.Detectors;
using Doppel.Signals;
using Doppel.Surveys;
using Doppel.Tracking;
using Doppel.Training;
using Doppel.Training.Episodes;

namespace Doppel.Lab.Evaluation;

/// <summary>Plays recorded frames to the same detector that <c>detect</c> uses.</summary>
internal sealed class Replay
{
    private readonly List<Alert> alerts = [];
    private readonly SequenceFrameReader player = new();
    private readonly IdentityTracker tracker;
    private bool isRaised;
    private bool isConfirmed;

    public Replay(Model model, IReadOnlyList<string> receivers, WatchOptions? options = null)
    {
        void Note(Alert alert)
        {
            isRaised = true;
            isConfirmed |= alert.Confidence == AlertConfidence.Confirmed;
        }
        var listener = new TrackerListener { AlertRaised = Note, AlertConfirmed = Note, AlertEnded = alerts.Add };
        tracker = new IdentityTracker(model, options ?? new WatchOptions(), new ReceiverSet(receivers), listener);
    }

    /// <summary>The frame that raised an episode's first alert, and whether any was confirmed. Null if there was none.</summary>
    public (int Frame, bool IsConfirmed)? FirstAlert(Episode episode)
    {
        isRaised = false;
        isConfirmed = false;
        var framesBefore = 0;
        IEnumerable<OwnedFrame> UntilConfirmed()
        {
            foreach (var frame in episode.Frames.TakeWhile(_ => !isConfirmed))
            {
                yield return frame;
                framesBefore += isRaised ? 0 : 1;
            }
        }
        Play(UntilConfirmed());
        return isRaised ? (framesBefore, isConfirmed) : null;
    }

    /// <summary>The same, but null if the alert came before the attack, or if the victim's own frames raise one without it.</summary>
    public (int Frame, bool IsConfirmed)? Catch(Episode attack)
    {
        if (FirstAlert(attack) is not { } alert || alert.Frame < attack.FirstStaged)
        {
            return null;
        }
        var unattacked = attack.Recorded.TakeWhile(frame => frame.TimeNanos <= attack.Frames[^1].TimeNanos);
        return Play(unattacked).Length == 0 ? alert : null;
    }

    public Alert[] Play(IEnumerable<OwnedFrame> frames)
    {
        alerts.Clear();
        foreach (var frame in frames.Where(frame => frame.Levels.Length > 0))
        {
            tracker.Add(frame.View());
        }
        tracker.Finish();
        return [.. alerts];
    }

    public Alert[] Play(FrameSequence sequence, string identity) =>
        Play(Enumerable.Range(0, sequence.Length).Select(frame => player.FrameOf(sequence, frame, identity).Copy()));

    public Alert[] Play(Recording recording)
    {
        var sequence = new FrameSequence(recording.Count);
        sequence.Reset(recording.Count, recording.Levels[0].Length);
        sequence.Time(recording.PeriodSeconds);
        for (var frame = 0; frame < sequence.Length; frame++)
        {
            sequence.Take(frame, recording, frame);
        }
        return Play(sequence, recording.Name);
    }
}
