using Doppel.Counts;
using Doppel.Places;
using Doppel.Senders;
using Doppel.Signals;

namespace Doppel.Detectors;

/// <summary>
/// Looks back over one identity's frames since its last attack, for how the one that a witness has found began.
/// </summary>
internal struct AttackFinder()
{
    private const int MostPastFrames = 4096;

    /// <summary>The places in the log of its latest frame, and of the last that showed an attack or ended a recording.</summary>
    private long latestPlace,
        settledPlace;

    /// <summary>The time of the last frame that showed an attack.</summary>
    private long settledNanos = long.MinValue;

    /// <summary>How the usual sender of its last alert with known roles was heard.</summary>
    private LevelCell[]? usualBefore;

    public void Add(in Frame frame, float? networkChance, FrameLog log) =>
        latestPlace = log.Add(frame, networkChance, latestPlace);

    /// <summary>The frames so far are no part of a later attack.</summary>
    public void Settle() => settledPlace = latestPlace;

    public void BeginRecording()
    {
        Settle();
        settledNanos = long.MinValue;
    }

    public void TakeEnded(Alert alert, long lastNanos)
    {
        settledNanos = lastNanos;
        usualBefore = alert.SenderLevels[0] is { Role: SenderRole.Usual } usual ? usual.Cells : usualBefore;
    }

    /// <summary>Null if too few frames are new.</summary>
    public readonly AttackHistory? FromLevels(LevelWitness levels, DetectorContext context) =>
        PastFrames(levels.RememberedFrames(), context.Log) is { Length: > 1 } frames
            ? LevelWitness.FindAttack(frames, context.Receivers, usualBefore)
            : null;

    /// <summary>Null if too few frames are new.</summary>
    public readonly AttackHistory? FromCounts(
        Finding finding,
        NumberedFrames numbered,
        LevelWitness levels,
        DetectorContext context
    )
    {
        var witnessed = Enumerable
            .Range(0, numbered.Length)
            .Select(place => new PastFrame(numbered.Copy(place)) { Witnessed = finding.IsSecondSenders(place) });
        var frames = PastFrames(witnessed.Concat(levels.RememberedFrames()), context.Log);
        return frames.Length > 1 && frames.Any(frame => frame.Witnessed == true)
            ? AttackHistory.Find(frames, isFromNetwork: false, context.Receivers, usualBefore)
            : null;
    }

    /// <summary>Oldest first: the frames in the log, and before them those that only the witnesses still hold.</summary>
    private readonly PastFrame[] PastFrames(IEnumerable<PastFrame> held, FrameLog log)
    {
        var byKey = held.ToLookup(frame => (frame.TimeNanos, frame.Facts));
        PastFrame[] logged =
        [
            .. from each in log.ReadBack(latestPlace, settledPlace).Take(MostPastFrames).Reverse()
            let witnessed = byKey[(each.Frame.TimeNanos, each.Frame.Header.Facts)].FirstOrDefault()?.Witnessed
            select new PastFrame(each.Frame, each.NetworkChance) { Witnessed = witnessed },
        ];
        var afterNanos = settledNanos;
        var older = byKey
            .Select(same => same.First())
            .Where(frame => frame.TimeNanos > afterNanos && frame.TimeNanos < logged[0].TimeNanos);
        return [.. older.OrderBy(frame => frame.TimeNanos), .. logged];
    }
}
