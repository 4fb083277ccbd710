using System.Runtime.InteropServices;
using Doppel.Numerics;
using Doppel.Recall;
using Doppel.Signals;

namespace Doppel.Watching;

/// <summary>
/// Keeps a dismissed sender's frames from the detector, which so stays free to notice a different one. Either of the two senders may
/// come to be the usual one, and then the other is excused.
/// </summary>
internal sealed class Excuse(Dismissal dismissal, ReceiverSet receivers)
{
    /// <summary>After so many frames in a row the usual sender is gone, and the dismissed one is watched in its place.</summary>
    private const int MostInARow = 32;

    private const int LatelyFrames = 8;

    /// <summary>The most that a level counts for at a receiver that never heard the place.</summary>
    private const float MostUnexpectedDb = 12;

    private readonly Dictionary<int, RunningMean> lately = [];
    private readonly List<Level> means = [];
    private int alike,
        inARow;

    public long Id => dismissal.Id;

    public bool Covers(Alert alert)
    {
        bool IsAt(Sender sender, Dictionary<string, float> place)
        {
            Level[] levels = [.. sender.Regular.Select(level => new Level(receivers.IndexOf(level.Receiver), level.MeanDbm))];
            return Distance(levels, place) <= dismissal.ToleranceDb(Math.Min(sender.Frames, 2 * LatelyFrames));
        }
        var usual = alert.Heard[0];
        var second = alert.Heard[1];
        return IsAt(second, dismissal.SecondDbm) || (IsAt(usual, dismissal.SecondDbm) && IsAt(second, dismissal.UsualDbm));
    }

    public bool Covers(in Frame frame, Profile? profile)
    {
        var toUsual = Distance(frame.Levels, dismissal.UsualDbm);
        var place = dismissal.SecondDbm;
        if (profile is { Frames: >= LatelyFrames })
        {
            toUsual = Distance(frame.Levels, profile);
            place = HasSwapped(profile) ? dismissal.UsualDbm : place;
        }
        var toPlace = Distance(frame.Levels, place);
        if (toPlace > dismissal.ToleranceDb(1) || toPlace >= toUsual)
        {
            inARow = 0;
            return false;
        }
        // Each frame of a sender nearby may pass for the dismissed one's, but their mean does not.
        alike = Math.Min(alike + 1, LatelyFrames);
        inARow = Math.Min(inARow + 1, MostInARow);
        return Distance(LatelyWith(frame), place) <= dismissal.ToleranceDb(alike) && inARow < MostInARow;
    }

    private static float Distance(ReadOnlySpan<Level> levels, Profile profile)
    {
        var distance = default(RunningMean);
        foreach (var level in levels)
        {
            foreach (ref readonly var habit in profile.Receivers)
            {
                if (habit.Receiver == level.Receiver)
                {
                    distance.Add(Math.Abs(level.RssDbm - habit.LatelyDbm), 1, float.MaxValue);
                }
            }
        }
        return distance.Or(float.MaxValue);
    }

    private float Distance(ReadOnlySpan<Level> levels, Dictionary<string, float> place)
    {
        var distance = default(RunningMean);
        var isShared = false;
        foreach (var level in levels)
        {
            var isKnown = place.TryGetValue(receivers[level.Receiver], out var meanDbm);
            isShared |= isKnown;
            var db = isKnown ? Math.Abs(level.RssDbm - meanDbm) : Unexpected(level.RssDbm, place);
            distance.Add(db, 1, float.MaxValue);
        }
        return isShared ? distance.Mean : float.MaxValue;
    }

    private static float Unexpected(float levelDbm, Dictionary<string, float> place) =>
        Math.Clamp(levelDbm - place.Values.DefaultIfEmpty().Min(), 0, MostUnexpectedDb);

    private bool HasSwapped(Profile profile)
    {
        means.Clear();
        foreach (ref readonly var habit in profile.Receivers)
        {
            if (habit.UsualShare > 0.2f)
            {
                means.Add(new Level(habit.Receiver, habit.LatelyDbm));
            }
        }
        var toSecond = Distance(CollectionsMarshal.AsSpan(means), dismissal.SecondDbm);
        return toSecond <= dismissal.ToleranceDb((int)ReceiverHabit.LatelySpan)
            && toSecond < Distance(CollectionsMarshal.AsSpan(means), dismissal.UsualDbm);
    }

    /// <summary>Adds a frame to the latest that were alike, and returns their means at its receivers.</summary>
    private ReadOnlySpan<Level> LatelyWith(in Frame frame)
    {
        means.Clear();
        foreach (var level in frame.Levels)
        {
            ref var mean = ref CollectionsMarshal.GetValueRefOrAddDefault(lately, level.Receiver, out _);
            mean.Add(level.RssDbm, 1, LatelyFrames);
            means.Add(new Level(level.Receiver, mean.Mean));
        }
        return CollectionsMarshal.AsSpan(means);
    }
}
