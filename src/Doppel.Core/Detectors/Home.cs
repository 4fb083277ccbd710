using Doppel.Places;
using Doppel.Signals;

namespace Doppel.Detectors;

/// <summary>How a fixed device's latest frames compare with its home.</summary>
/// <param name="AwayLogOdds">The log-odds that they are from another place.</param>
/// <param name="LoneReceiver">The receiver that hears them differently, if only one does.</param>
/// <param name="LoneDb">How differently.</param>
/// <param name="HasOtherReceivers">Others hear them too.</param>
internal readonly record struct HomeCheck(float AwayLogOdds, string? LoneReceiver, float LoneDb, bool HasOtherReceivers);

/// <summary>Where a fixed device belongs: a slow profile of its levels, and its latest frames to compare with that.</summary>
/// <param name="epoch">The <see cref="IdentitySettings.HomeEpoch"/> under which it was begun.</param>
internal sealed class Home(long epoch)
{
    /// <summary>So many of the latest frames are compared with the home. It learns only from older ones.</summary>
    public const int LatestFrames = 14;

    /// <summary>The frames from one check to the next.</summary>
    public const int CheckEvery = 4;

    /// <summary>A receiver counts if it heard so many of those.</summary>
    private const int LeastHeard = 4;

    /// <summary>A level that is further than this from the latest frames' median is a stray one.</summary>
    private const float StrayDb = 15;

    /// <summary>One receiver hears a device differently if it is off by so many decibels, and so many standard deviations.</summary>
    private const float LoneDb = 5,
        LoneDeviations = 3;

    /// <summary>The other receivers then hear it as before if the log-odds of the same place are above this.</summary>
    private const float UnchangedLogOdds = -1;

    /// <summary>A door or a person can explain less: at a device's only receiver, and at the most changed of several.</summary>
    private const float OneReceiverMoveDb = 8.5f,
        LeastMoveDb = 5;

    /// <summary>A smaller change that all receivers share is left to the slow means.</summary>
    private const float PowerStepDb = 3;

    /// <summary>However steady a device has been, a person or a door changes its levels for a while by about this, in dB².</summary>
    private const float PassingVariance = 1.3f * 1.3f;

    /// <summary>The checks over which each receiver's drift is averaged.</summary>
    private const float DriftSpan = 64;

    /// <summary>The class of the means in an archive of version 1, until a frame shows which it is.</summary>
    private const int UnknownClass = -1;

    private readonly LevelProfile latest = new();
    private LevelProfile usual = new();
    private bool hasUnknownClass;
    private PlaceVerdict verdict;

    public long Epoch => epoch;
    public RecentFrameBuffer Recent { get; } = new();

    /// <summary>The receivers that have heard it at home, without their antennas.</summary>
    public IEnumerable<string> Receivers => usual.Cells.Select(cell => ReceiverSet.Split(cell.Receiver).Receiver).Distinct();

    /// <summary>The time of its first frame.</summary>
    public long BeganNanos { get; private set; } = long.MaxValue;

    /// <summary>The time of the oldest of the frames that a check compares.</summary>
    public long OldestCheckedNanos => Recent.TimeNanos(Math.Max(0, Recent.Length - LatestFrames));

    /// <summary>
    /// How many of the latest frames in a row, up to those that a check compares, are on one channel that the home has no levels
    /// for. It is 0 until the home has any.
    /// </summary>
    public int FramesOnNewChannel()
    {
        var channel = Recent.Channel(Recent.Length - 1);
        if (channel is null || !usual.HasLevels || usual.HasChannel(channel) || usual.HasChannel(null))
        {
            return 0;
        }
        return Enumerable.Range(1, LatestFrames).TakeWhile(age => Recent.Channel(Recent.Length - age) == channel).Count();
    }

    /// <inheritdoc cref="RecentFrameBuffer.Add"/>
    public void Add(in Frame frame, int pinned)
    {
        BeganNanos = Math.Min(BeganNanos, frame.TimeNanos);
        Recent.Add(frame, pinned);
    }

    /// <summary>
    /// Learns from a frame that a check has seen together with later ones only. A frame on a new channel that was learned sooner
    /// would become the home there, and so hide a move.
    /// </summary>
    /// <param name="receivers">The run's receivers.</param>
    /// <param name="without">A receiver not to learn at.</param>
    public void Learn(ReceiverSet receivers, string? without)
    {
        var frame = Recent.Length - LatestFrames - CheckEvery;
        for (var column = 0; column < Recent.Columns && frame >= 0; column++)
        {
            var receiver = receivers[Recent.ReceiverOf(column)];
            if (Recent[frame][column] is var level && !float.IsNaN(level) && !ReceiverSet.IsOf(receiver, without))
            {
                usual.Add(receiver, Recent.Channel(frame), Recent.Facts(frame).Class, level);
            }
        }
    }

    /// <summary>Null where the latest frames cannot be compared with the home, as in an outage.</summary>
    public HomeCheck? Check(ReceiverSet receivers)
    {
        if (hasUnknownClass)
        {
            usual = LevelProfile.Of(usual.Cells.Select(cell => cell with { Class = Recent.Facts(Recent.Length - 1).Class }));
            hasUnknownClass = false;
        }
        DescribeLatest(receivers);
        verdict = PlaceComparer.Compare(usual, latest);
        if (verdict is { Receivers: 0, SameLogOdds: 0 })
        {
            return null;
        }
        var most = MostChangedReceiver();
        var isLarge =
            verdict.Receivers == 0
            || (verdict.Receivers == 1 ? Math.Abs(verdict.GainDb) >= OneReceiverMoveDb : LargestDb() >= LeastMoveDb);
        var awayLogOdds = isLarge ? -verdict.SameLogOdds : Math.Min(0, -verdict.SameLogOdds);
        if (most is not var (receiver, db))
        {
            return new HomeCheck(awayLogOdds, null, 0, false);
        }
        var device = ReceiverSet.Split(receiver).Receiver;
        var others = PlaceComparer.Compare(usual, latest, without: device);
        var isLone = others.SameLogOdds > UnchangedLogOdds && Math.Abs(others.GainDb) < Math.Abs(db) / 2;
        return new HomeCheck(awayLogOdds, isLone ? device : null, db, others.Receivers > 0);
    }

    /// <summary>Call after a check that found the device at home: follows a change of its power, and learns how its levels drift.</summary>
    public void Accept()
    {
        if (verdict is { Receivers: > ReceiverSet.FewDevices, SameLogOdds: > 0 } && IsPowerStep())
        {
            usual.Shift(verdict.GainDb);
        }
        foreach (var row in latest.Rows)
        {
            var receiver = row.Receiver;
            if (ReceiverDifference.Of(usual, latest, receiver) is { ChannelMatch: ChannelMatch.SameChannel } difference)
            {
                var unexplained = (difference.Db * difference.Db) - difference.Variance;
                usual.SetDrift(receiver, Math.Max(0, usual.DriftAt(receiver) + (unexplained / DriftSpan)));
            }
        }
    }

    /// <summary>Learns afresh how one receiver hears the device, from the frames that come next.</summary>
    public void Relearn(string device, ReceiverSet receivers)
    {
        usual.Forget(device);
        for (var column = 0; column < Recent.Columns; column++)
        {
            if (ReceiverSet.IsOf(receivers[Recent.ReceiverOf(column)], device))
            {
                Recent.ForgetColumn(column);
            }
        }
    }

    /// <summary>The recent frame from which on the frames are least like the home, and before which they are most like it.</summary>
    public int FirstFrameAway(ReceiverSet receivers)
    {
        var single = new LevelProfile();
        float SameLogOdds(int frame)
        {
            single.Clear();
            single.Add(Recent.Copy(frame).View(), receivers);
            return MathF.Tanh(PlaceComparer.Compare(usual, single).SameLogOdds / 2);
        }
        var fits = Enumerable.Range(0, Recent.Length).Select(SameLogOdds).ToArray();
        return Enumerable
            .Range(1, Recent.Length - 1)
            .MaxBy(at => (fits[..at].Average() - fits[at..].Average()) * Math.Sqrt(at * (Recent.Length - at)));
    }

    public void SaveOrLoad(StateArchive archive)
    {
        var isVersion1 = archive.Version == 1;
        var gainDb = isVersion1 ? archive.SaveOrLoad(0f) : 0;
        Recent.SaveOrLoad(archive);
        // An older archive does not say, and its home counts as an old one.
        BeganNanos = archive.Version >= 3 ? archive.SaveOrLoad(BeganNanos) : 0;
        var cells = usual.Cells;
        Array.Resize(ref cells, archive.SaveOrLoad(cells.Length));
        var drifts = new float[cells.Length];
        for (var n = 0; n < cells.Length; n++)
        {
            ref var cell = ref cells[n];
            cell.Channel = archive.SaveOrLoadText(cell.Channel);
            cell.Receiver = archive.SaveOrLoadText(cell.Receiver)!;
            cell.MeanDbm = archive.SaveOrLoad(cell.MeanDbm) + gainDb;
            cell.Frames = archive.SaveOrLoad(cell.Frames);
            cell.Class = isVersion1 ? UnknownClass : archive.SaveOrLoad(cell.Class);
            cell.Variance = isVersion1 ? LevelProfile.UsualVariance : archive.SaveOrLoad(cell.Variance);
            drifts[n] = isVersion1 ? 0 : archive.SaveOrLoad(usual.DriftAt(cell.Receiver));
        }
        if (archive.IsLoading)
        {
            usual = LevelProfile.Of(cells);
            Array.ForEach([.. cells.Zip(drifts)], each => usual.SetDrift(each.First.Receiver, each.Second));
            hasUnknownClass = Array.Exists(cells, cell => cell.Class == UnknownClass);
        }
    }

    /// <summary>Whether every receiver has changed by at least half of a clear change that they share.</summary>
    private bool IsPowerStep()
    {
        foreach (var row in latest.Rows)
        {
            if (ReceiverDifference.Of(usual, latest, row.Receiver)?.Db / verdict.GainDb < 0.5f)
            {
                return false;
            }
        }
        return Math.Abs(verdict.GainDb) > PowerStepDb;
    }

    private float LargestDb()
    {
        var largestDb = 0f;
        foreach (var row in latest.Rows)
        {
            largestDb = Math.Max(largestDb, Math.Abs(ReceiverDifference.Of(usual, latest, row.Receiver)?.Db ?? 0));
        }
        return largestDb;
    }

    private void DescribeLatest(ReceiverSet receivers)
    {
        Span<float> heard = stackalloc float[LatestFrames];
        latest.Clear();
        for (var column = 0; column < Recent.Columns; column++)
        {
            var count = 0;
            for (var frame = Recent.Length - LatestFrames; frame < Recent.Length; frame++)
            {
                heard[count] = Recent[frame][column];
                count += float.IsNaN(heard[count]) ? 0 : 1;
            }
            heard[..count].Sort();
            var receiver = receivers[Recent.ReceiverOf(column)];
            latest.SetDrift(receiver, PassingVariance);
            for (var frame = Recent.Length - LatestFrames; frame < Recent.Length && count >= LeastHeard; frame++)
            {
                if (Recent[frame][column] is var level && Math.Abs(level - heard[count / 2]) <= StrayDb)
                {
                    latest.Add(receiver, Recent.Channel(frame), Recent.Facts(frame).Class, level);
                }
            }
        }
    }

    /// <summary>Null unless it has changed clearly.</summary>
    private (string Receiver, float Db)? MostChangedReceiver()
    {
        (string, float)? most = null;
        var mostDeviations = LoneDeviations;
        foreach (var row in latest.Rows)
        {
            var receiver = row.Receiver;
            if (ReceiverDifference.Of(usual, latest, receiver) is { } difference && Math.Abs(difference.Db) >= LoneDb)
            {
                var deviations = Math.Abs(difference.Db) / MathF.Sqrt(difference.Variance);
                most = deviations > mostDeviations ? (receiver, difference.Db) : most;
                mostDeviations = Math.Max(deviations, mostDeviations);
            }
        }
        return most;
    }
}
