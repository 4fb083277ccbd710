using System.Runtime.InteropServices;
using Doppel.Pairs;
using Doppel.Signals;

namespace Doppel.Watching;

/// <summary>
/// Watches a device that should never move: the mean of its latest frames is compared with its home, a slow mean of the frames
/// before. Home follows slow drift, but stands still while a move is suspected. It is kept for each channel, and outlasts any
/// silence.
/// </summary>
internal sealed class FixedWatch(string identity, long epoch)
{
    private const int CheckEvery = 4,
        ChecksToRaise = 4,
        ChecksToEnd = 8,
        HomeMemoryFrames = 256,
        MinHomeFrames = 3,
        MostCells = 4096,
        ScoresKept = 24;

    /// <summary>While it seems away, so many frames from home stay in the ring, for the evidence.</summary>
    private const int HomeFramesShown = 8;

    private readonly Dictionary<(string? Channel, int Receiver), (float MeanDbm, int Frames)> home = [];
    private readonly FrameRing ring = new();
    private readonly Queue<(long TimeNanos, float Score)> scores = new(ScoresKept);
    private int frames,
        suspectChecks,
        calmChecks;
    private float gainDb;

    /// <summary>The <see cref="Treatment.HomeEpoch"/> under which this home was begun.</summary>
    public long Epoch => epoch;

    public Incident? Incident { get; private set; }

    /// <param name="frame">The identity's next frame.</param>
    /// <param name="scorer">The detector.</param>
    /// <param name="rule">The identity's thresholds.</param>
    /// <param name="twoSendersSuspected">Two senders also shift the mean, but that is another alert's business.</param>
    public void Add(in Frame frame, Scorer scorer, AlertRule rule, bool twoSendersSuspected)
    {
        ring.Add(frame, spared: suspectChecks > 0 ? HomeFramesShown : 0);
        if (suspectChecks > 0 && !twoSendersSuspected)
        {
            Incident?.Add(2, frame.Levels);
        }
        if (ring.Length >= MoveDetector.RecentFrames && ++frames % CheckEvery == 0)
        {
            Check(scorer, rule.MoveThreshold, twoSendersSuspected);
        }
        if (ring.Length > MoveDetector.RecentFrames && suspectChecks == 0 && Incident is null && !twoSendersSuspected)
        {
            Learn(ring.Length - 1 - MoveDetector.RecentFrames);
        }
    }

    public void EndRecording() => ring.Clear();

    public void EndAlert(Scorer scorer)
    {
        if (Incident is { } ending)
        {
            Incident = null;
            scorer.Listener.AlertEnded?.Invoke(ending.SoFar);
        }
    }

    public void Keep(Archive archive)
    {
        suspectChecks = archive.Keep(suspectChecks);
        gainDb = archive.Keep(gainDb);
        ring.Keep(archive);
        var cells = home.ToArray();
        Array.Resize(ref cells, archive.Keep(cells.Length));
        foreach (var (key, cell) in cells)
        {
            var place = (archive.KeepText(key.Channel), archive.KeepReceiver(key.Receiver));
            home[place] = (archive.Keep(cell.MeanDbm), archive.Keep(cell.Frames));
        }
    }

    private void Learn(int frame)
    {
        for (var column = 0; column < ring.Columns && home.Count < MostCells; column++)
        {
            if (ring[frame][column] is var level && !float.IsNaN(level))
            {
                ref var cell = ref CollectionsMarshal.GetValueRefOrAddDefault(
                    home,
                    (ring.Channel(frame), ring.ReceiverOf(column)),
                    out _
                );
                cell.Frames = Math.Min(cell.Frames + 1, HomeMemoryFrames);
                cell.MeanDbm += (level - gainDb - cell.MeanDbm) / cell.Frames;
            }
        }
    }

    private float Change(int frame, int column) =>
        home.TryGetValue((ring.Channel(frame), ring.ReceiverOf(column)), out var cell) && cell.Frames >= MinHomeFrames
            ? ring[frame][column] - cell.MeanDbm
            : float.NaN;

    private void Check(Scorer scorer, float threshold, bool twoSendersSuspected)
    {
        Span<float> changes = stackalloc float[ring.Columns];
        var strangers = 0;
        for (var column = 0; column < changes.Length; column++)
        {
            var sum = 0f;
            var known = 0;
            var heard = 0;
            for (var frame = ring.Length - MoveDetector.RecentFrames; frame < ring.Length; frame++)
            {
                if (Change(frame, column) is var change && !float.IsNaN(change))
                {
                    sum += change;
                    known++;
                }
                heard += float.IsNaN(ring[frame][column]) ? 0 : 1;
            }
            changes[column] = known >= MoveDetector.MinHeard ? sum / known : float.NaN;
            strangers += known == 0 && 2 * heard > MoveDetector.RecentFrames ? 1 : 0;
        }
        var (score, gain) = scorer.Moves.Score(changes);
        // Too few receivers to compare is an outage, unless others have taken their place on a channel that home knows.
        score = float.IsNaN(score) && strangers >= 2 && IsSettledOn(ring.Channel(ring.Length - 1)) ? threshold + 1 : score;
        if (float.IsNaN(score))
        {
            return;
        }
        if (scores.Count == ScoresKept)
        {
            scores.Dequeue();
        }
        scores.Enqueue((ring.NewestNanos, score));
        if (score > threshold)
        {
            suspectChecks = twoSendersSuspected ? 1 : suspectChecks + 1;
            calmChecks = 0;
            Incident?.LastShownNanos = ring.NewestNanos;
        }
        else
        {
            suspectChecks = 0;
            calmChecks++;
            gainDb = gain;
        }
        if (Incident is null && suspectChecks >= ChecksToRaise)
        {
            Raise(scorer, threshold);
        }
        else if (calmChecks >= ChecksToEnd)
        {
            EndAlert(scorer);
        }
    }

    private void Raise(Scorer scorer, float threshold)
    {
        var alert = AlertBuilder.Build(
            identity,
            AlertKind.Displaced,
            [.. AfterMove().Select(Show)],
            [.. Enumerable.Range(0, ring.Columns).Select(column => scorer.Receivers[ring.ReceiverOf(column)])],
            new Findings(threshold, [.. scores]) { RolesAreKnown = true }
        );
        Incident = new Incident(alert, scorer.Receivers);
        scorer.Listener.AlertRaised?.Invoke(alert);
    }

    private ShownFrame Show(bool isAfterMove, int frame) =>
        new(ring.TimeNanos(frame), ring.Channel(frame), ring[frame].ToArray()) { IsSecond = isAfterMove };

    private bool IsSettledOn(string? channel) =>
        home.Any(cell => cell.Key.Channel == channel && cell.Value.Frames >= MoveDetector.RecentFrames);

    /// <summary>Splits the window where the frames' distance from home steps up most.</summary>
    private bool[] AfterMove()
    {
        var distances = Enumerable
            .Range(0, ring.Length)
            .Select(frame =>
                Enumerable
                    .Range(0, ring.Columns)
                    .Select(column => Math.Abs(Change(frame, column) - gainDb))
                    .Where(float.IsFinite)
                    .DefaultIfEmpty(20)
                    .Average()
            )
            .ToArray();
        var first = Enumerable
            .Range(1, ring.Length - 1)
            .MaxBy(at => (distances[at..].Average() - distances[..at].Average()) * Math.Sqrt(at * (ring.Length - at)));
        return [.. distances.Select((_, frame) => frame >= first)];
    }
}
