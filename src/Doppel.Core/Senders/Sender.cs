using System.Runtime.InteropServices;
using Doppel.Counts;
using Doppel.Numerics;
using Doppel.Places;
using Doppel.Signals;

namespace Doppel.Senders;

/// <summary>What is known of one radio: how it is heard, its beacon clock, and which kinds of frame it sends and how.</summary>
/// <param name="cells">How it was heard before, if that is known.</param>
internal sealed class Sender(LevelCell[] cells)
{
    /// <summary>Its means remember about so many frames, so that they follow a sender that walks.</summary>
    public const int Span = 48;

    private const float ContinuedClockLogOdds = 3,
        SteadinessSpan = 16;

    /// <summary>The least chance that is given to what a sender has never done.</summary>
    private const float LeastChance = 0.02f;

    private const int MostHabits = 256;

    private readonly Dictionary<Habit, float> habits = [];
    private (ulong Micros, long TimeNanos)? clock;

    /// <summary>The shares of its beacons that continued its clock, and that advanced it.</summary>
    private RunningMean steadiness,
        advancing;

    public LevelProfile Profile { get; } = LevelProfile.Of(cells, Span);

    /// <summary>
    /// It only disconnects clients, or its clock does not run. No honest radio's own frames are all of that kind.
    /// </summary>
    public bool SeemsToBeTool
    {
        get
        {
            var disconnections = habits.Sum(each => each.Key.IsDisconnection ? each.Value : 0);
            var all = habits.Sum(each => each.Key.Subtype is null ? 0 : each.Value);
            return disconnections > 0.9f * all || advancing.Or(1) < 0.5f;
        }
    }

    /// <summary>
    /// How much likelier a Wi-Fi frame's subtype, channel and rate are from this sender than from another, in log-odds.
    /// </summary>
    public float HabitLogOddsAgainst(Sender other, in Frame frame)
    {
        var own = habits.GetValueOrDefault(Habit.TypeOf(frame));
        var others = other.habits.GetValueOrDefault(Habit.TypeOf(frame));
        // Where either has sent few frames of this type, their shares say little.
        var doubt = LeastChance + (1 / (1 + Math.Min(own, others)));
        float LogOdds(Habit habit) =>
            MathF.Log(
                ((habits.GetValueOrDefault(habit) / Math.Max(1, own)) + doubt)
                    / ((other.habits.GetValueOrDefault(habit) / Math.Max(1, others)) + doubt)
            );
        return LogOdds(Habit.SubtypeOf(frame)) + LogOdds(Habit.MannerOf(frame));
    }

    /// <summary>What a frame's timestamp says for or against this sender, in log-odds.</summary>
    public float ClockLogOdds(in Frame frame)
    {
        if (clock is null || frame.Facts is not { IsAnnouncement: true, ClockMicros: { } micros })
        {
            return 0;
        }
        var steadyChance = steadiness.Or(0.8f);
        if (ContinuesClock(micros, frame.TimeNanos) && (micros != clock.Value.Micros || advancing.Or(0) < 0.5f))
        {
            return ContinuedClockLogOdds * steadyChance;
        }
        // Some access points put another time in their probe responses.
        return frame.Facts.Is(ManagementSubtype.Beacon) ? MathF.Log(Math.Max(LeastChance, 1 - steadyChance)) : 0;
    }

    public void LearnLevelsAndHabits(in Frame frame, ReceiverSet receivers)
    {
        Profile.Add(frame, receivers);
        if (frame.Facts.Type != FrameType.Unknown)
        {
            Count(Habit.TypeOf(frame));
            Count(Habit.SubtypeOf(frame));
            Count(Habit.MannerOf(frame));
        }
    }

    public void LearnClock(in Frame frame)
    {
        if (!frame.Facts.Is(ManagementSubtype.Beacon) || frame.Facts.ClockMicros is not { } micros)
        {
            return;
        }
        if (clock is { } last)
        {
            steadiness.Add(ContinuesClock(micros, frame.TimeNanos) ? 1 : 0, 1, SteadinessSpan);
            advancing.Add(micros != last.Micros ? 1 : 0, 1, SteadinessSpan);
        }
        clock = (micros, frame.TimeNanos);
    }

    private bool ContinuesClock(ulong micros, long timeNanos) =>
        clock is var (lastMicros, lastNanos)
        && (long)(micros - lastMicros) >= 0
        && BeaconClocks.Agree(lastMicros, lastNanos, micros, timeNanos);

    private void Count(Habit habit)
    {
        if (habits.Count < MostHabits || habits.ContainsKey(habit))
        {
            CollectionsMarshal.GetValueRefOrAddDefault(habits, habit, out _)++;
        }
    }

    /// <summary>A type of frame, alone or with its subtype, or with the manner in which it was sent and heard.</summary>
    private readonly record struct Habit(
        FrameType Type,
        int? Subtype = null,
        (string? Channel, int RateTenths, bool HasLevel)? Manner = null
    )
    {
        public bool IsDisconnection => Subtype >= 0 && new FrameFacts(Type, 0) { Subtype = Subtype }.IsDisconnection;

        public static Habit TypeOf(in Frame frame) => new(frame.Facts.Type);

        public static Habit SubtypeOf(in Frame frame) => new(frame.Facts.Type, frame.Facts.Subtype ?? -1);

        /// <summary>The rate of data follows the link, so it is no habit.</summary>
        public static Habit MannerOf(in Frame frame) =>
            new(
                frame.Facts.Type,
                Manner: (frame.Channel, frame.Facts.MayBeSteered ? 0 : frame.Facts.RateTenths, !frame.Levels.IsEmpty)
            );
    }
}
