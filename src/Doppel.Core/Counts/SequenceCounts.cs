using System.Runtime.InteropServices;
using Doppel.Numerics;
using Doppel.Signals;

namespace Doppel.Counts;

/// <summary>
/// Sorts an identity's Wi-Fi frames into counts: runs of sequence numbers that go up in small steps. One radio may keep several,
/// such as one for its beacons and one for each client, so a second count is no evidence alone.
/// </summary>
internal sealed class SequenceCounts
{
    public const int Slots = 8;

    /// <summary>The slot for frames whose number another frame has just used.</summary>
    public const int Reused = Slots;

    /// <summary>The label for frames whose count has lost its slot, as those with random numbers soon do.</summary>
    public const int Scattered = Slots + 1;

    /// <summary>The label for a client's data, on whichever count.</summary>
    public const int Data = Slots + 2;

    public const int Labels = Slots + 3;

    /// <summary>A count's step may be the first, plus the second for each second since its last frame, up to the third.</summary>
    private const float UsualStep = 64,
        StepPerSecond = 40,
        LongestStep = 512;

    /// <summary>A radio's queues can send a frame after so many that were numbered later, within this time.</summary>
    private const int ReorderedStep = 8,
        ReorderedSeconds = 1;

    private const float EndedSeconds = 120;

    /// <summary>Where a number could continue several counts, each second of a count's silence adds this to its step.</summary>
    private const float StepPerSilentSecond = 4;

    /// <summary>
    /// When a slot is needed, a count's frames, up to the first, are set against its silence, one for each so many seconds.
    /// </summary>
    private const int MostFramesValued = 8,
        SecondsPerFrameValued = 4;

    private const long LiveNanos = 30 * UnixTime.Second;
    private const int LeastFrames = 3;
    private const float ShareSpan = 12;

    /// <summary>Two counts are two senders to the level network if their shares of second-sender frames differ by this.</summary>
    private const float LeastShareDifference = 0.5f;

    private readonly Count[] counts = new Count[Slots + 1];

    public ref readonly Count this[int slot] => ref counts[slot];

    /// <summary>How far one Wi-Fi sequence number is ahead of another.</summary>
    public static int Step(int from, int to) => (to - from) & (FrameFacts.WifiSequences - 1);

    /// <summary>The slot of the count that a numbered frame continues by the shortest step, or −1.</summary>
    public int Find(in Frame frame)
    {
        var (sequence, timeNanos) = (frame.Facts.Sequence!.Value, frame.TimeNanos);
        var found = -1;
        var shortest = float.MaxValue;
        for (var slot = 0; slot < Slots; slot++)
        {
            // A running count that passes the last number of one that has stopped must not be taken for that.
            var step = StepOn(counts[slot], sequence, timeNanos) + (SilentSeconds(counts[slot], timeNanos) * StepPerSilentSecond);
            // Nor must a flood's count be taken for its victim's, where the two cross.
            step += counts[slot].IsDisconnecting == frame.Facts.IsDisconnection ? 0 : UsualStep;
            if (step < shortest)
            {
                found = slot;
                shortest = step.Value;
            }
        }
        return found;
    }

    /// <summary>Empties the slot that is worth least, and returns it.</summary>
    public int Vacate(long timeNanos)
    {
        var vacated = 0;
        for (var slot = 1; slot < Slots; slot++)
        {
            vacated = Worth(counts[slot], timeNanos) < Worth(counts[vacated], timeNanos) ? slot : vacated;
        }
        counts[vacated] = default;
        return vacated;
    }

    /// <param name="slot">The frame's count.</param>
    /// <param name="frame">The frame.</param>
    /// <param name="secondSenderChance">What the level network made of it, or NaN if that did not score it.</param>
    public void Add(int slot, in Frame frame, float secondSenderChance)
    {
        ref var count = ref counts[slot];
        var sequence = (ushort)frame.Facts.Sequence!.Value;
        if (slot == Reused && frame.TimeNanos - count.LastNanos > LiveNanos)
        {
            count = default;
        }
        count.HasAdvanced |= count.Frames > 0 && sequence != count.Sequence;
        count.FirstNanos = count.Frames == 0 ? frame.TimeNanos : count.FirstNanos;
        count.LastNanos = frame.TimeNanos;
        count.Sequence = sequence;
        count.IsDisconnecting = frame.Facts.IsDisconnection;
        count.Frames = (byte)Math.Min(count.Frames + (frame.Facts.IsRetry && count.Frames > 0 ? 0 : 1), byte.MaxValue);
        if (!float.IsNaN(secondSenderChance))
        {
            count.SecondSenderShare.Add(secondSenderChance, 1, ShareSpan);
        }
    }

    /// <summary>
    /// Whether the frames that the level network takes for a second sender's share their counts with the usual ones. They are
    /// then one radio's, and their levels are stray. Counts that do not move say nothing.
    /// </summary>
    public bool ShowOneSender(long timeNanos)
    {
        var hasRunningCount = false;
        foreach (ref readonly var one in counts.AsSpan())
        {
            if (!IsLive(one, timeNanos))
            {
                continue;
            }
            hasRunningCount |= one.HasAdvanced;
            foreach (ref readonly var other in counts.AsSpan())
            {
                var areInTurns = IsLive(other, timeNanos) && other.LastNanos > one.FirstNanos && one.LastNanos > other.FirstNanos;
                if (areInTurns && one.SecondSenderShare.Mean - other.SecondSenderShare.Mean > LeastShareDifference)
                {
                    return false;
                }
            }
        }
        return hasRunningCount;
    }

    /// <summary>How far a number is from a count's last, or null if it cannot be that count's.</summary>
    private static int? StepOn(in Count count, int sequence, long timeNanos)
    {
        var silentSeconds = SilentSeconds(count, timeNanos);
        if (count.Frames == 0 || silentSeconds > EndedSeconds)
        {
            return null;
        }
        var ahead = Step(count.Sequence, sequence);
        // Injectors and restarted radios begin at 0, so that number continues a count only closely.
        var allowed = sequence == 0 ? ReorderedStep : Math.Min(UsualStep + (StepPerSecond * silentSeconds), LongestStep);
        var behind = Step(sequence, count.Sequence);
        return ahead <= allowed ? ahead
            : behind <= ReorderedStep && silentSeconds <= ReorderedSeconds ? behind
            : null;
    }

    private static float SilentSeconds(in Count count, long timeNanos) =>
        Math.Abs(timeNanos - count.LastNanos) / (float)UnixTime.Second;

    private static float Worth(in Count count, long timeNanos) =>
        count.Frames == 0
            ? float.MinValue
            : Math.Min((int)count.Frames, MostFramesValued) - (SilentSeconds(count, timeNanos) / SecondsPerFrameValued);

    private static bool IsLive(in Count count, long timeNanos) =>
        count.Frames >= LeastFrames && count.SecondSenderShare.Mass > 0 && timeNanos - count.LastNanos <= LiveNanos;

    [StructLayout(LayoutKind.Sequential, Pack = 2)]
    internal struct Count
    {
        public long FirstNanos;
        public long LastNanos;

        /// <summary>The share of its latest frames that the level network took for a second sender's.</summary>
        public RunningMean SecondSenderShare;

        /// <summary>The number of its last frame.</summary>
        public ushort Sequence;

        /// <summary>Its frames, retries aside, up to 255.</summary>
        public byte Frames;

        /// <summary>Its frames have not all had one number.</summary>
        public bool HasAdvanced;

        /// <summary>Its last frame was a deauthentication or a disassociation.</summary>
        public bool IsDisconnecting;
    }
}
