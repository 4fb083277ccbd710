using Doppel.Signals;

namespace Doppel.Detectors;

/// <summary>A fixed device's levels have changed for longer than a passer-by explains.</summary>
/// <param name="Identity">The device.</param>
/// <param name="Receiver">The only receiver that shows it, without an antenna; or <see cref="Several"/>.</param>
/// <param name="AfterNanos">The change came after this time.</param>
/// <param name="ByNanos">And by this one.</param>
internal sealed record LevelShift(string Identity, string Receiver, long AfterNanos, long ByNanos)
{
    /// <summary>Stands for the receiver of a change that several receivers show, as when the device has moved.</summary>
    public const string Several = "";

    /// <summary>Carrying a receiver takes a while, so changes this far apart are still at once.</summary>
    public const long AtOnceNanos = 30 * UnixTime.Second;

    /// <summary>The new level less the home's.</summary>
    public float Db { get; init; }

    /// <summary>Other receivers hear the device, so it is known to have stayed where it was.</summary>
    public bool HasOtherReceivers { get; init; }

    /// <summary>The time of the frame that showed the change to last.</summary>
    public long ReportedNanos { get; init; }

    /// <inheritdoc cref="Home.BeganNanos"/>
    public long HomeBeganNanos { get; init; }

    public bool Spans(long timeNanos) => AfterNanos - AtOnceNanos <= timeNanos && timeNanos <= ByNanos + AtOnceNanos;
}

/// <summary>A receiver has changed its gain or its place.</summary>
/// <param name="Receiver">Its name, without an antenna.</param>
/// <param name="TimeNanos">When, by the frames' time.</param>
/// <param name="Devices">How many fixed devices showed it.</param>
/// <param name="GainDb">The change that they had in common, or null if they had none, as when the receiver was moved.</param>
internal sealed record ReceiverChange(string Receiver, long TimeNanos, int Devices, float? GainDb)
{
    /// <summary>When enough devices had shown it.</summary>
    public long FoundNanos { get; init; } = TimeNanos;

    /// <summary>What to say after the receiver's name.</summary>
    public string Detail =>
        GainDb is { } db
            ? $"began to hear {Devices} fixed devices about {Math.Abs(db):0} dB {(db < 0 ? "weaker" : "stronger")} at once; "
                + "check its antenna and cable. Their homes are being relearned there"
            : $"began to hear {Devices} fixed devices differently at once, as if it had been moved. Their homes are being relearned there";
}

/// <summary>
/// What one tracker's fixed devices tell the site stage, and learn from it. A device that seems to have moved waits here, and holds
/// back its frames, until the site has heard from all trackers. So its alert does not depend on how soon that is.
/// </summary>
internal sealed class ReceiverChangeExchange
{
    /// <summary>If the site does not answer, devices stop waiting once they hold so many frames between them.</summary>
    private const int MostHeldFrames = 200_000;

    /// <summary>Another tracker may be a little behind this one, so a device waits for more than the next round.</summary>
    private const int RoundsAwaited = 2;

    private readonly Queue<(long Answered, LevelShift Shift)> shifts = new();
    private readonly Queue<(long Answered, Action Resume)> waiting = new();
    private readonly Queue<long> undecidedRounds = new();
    private long answered,
        decided;

    public IReadOnlyList<ReceiverChange> Known { get; private set; } = [];
    public int HeldFrames { get; set; }
    public bool IsWaiting => waiting.Count > 0;

    public void Report(LevelShift shift) => shifts.Enqueue((answered, shift));

    public void Wait(Action resume) => waiting.Enqueue((answered, resume));

    /// <summary>Resumes the devices that the site has decided on, and returns the shifts that it has not.</summary>
    /// <param name="round">The site's number for this round.</param>
    /// <param name="decidedRound">The last round whose shifts the changes take into account.</param>
    /// <param name="changes">Each receiver's latest.</param>
    public LevelShift[] Answer(long round, long decidedRound, ReceiverChange[] changes)
    {
        Known = changes;
        while (undecidedRounds.TryPeek(out var oldest) && oldest <= decidedRound)
        {
            undecidedRounds.Dequeue();
            decided++;
        }
        while (shifts.TryPeek(out var oldest) && oldest.Answered < decided)
        {
            shifts.Dequeue();
        }
        while (waiting.TryPeek(out var first) && first.Answered + RoundsAwaited <= decided)
        {
            waiting.Dequeue().Resume();
        }
        undecidedRounds.Enqueue(round);
        answered++;
        return [.. shifts.Select(each => each.Shift)];
    }

    /// <summary>Lets the waiting devices go on with what is known.</summary>
    public void ResumeAll()
    {
        while (waiting.TryDequeue(out var first))
        {
            first.Resume();
        }
    }

    public void ResumeIfFull()
    {
        if (HeldFrames > MostHeldFrames)
        {
            ResumeAll();
        }
    }
}
