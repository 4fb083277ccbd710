using Doppel.Recall;
using Doppel.Signals;

namespace Doppel.Watching;

/// <summary>How likely an attack on an identity is to be noticed.</summary>
internal enum Grade
{
    None,
    Weak,
    Good,
}

/// <summary>What keeps an identity from being well protected.</summary>
[Flags]
internal enum Weakness
{
    None = 0,
    TooFewFrames = 1,
    OneReceiver = 2,
    WildLevels = 4,
}

/// <summary>How well an identity is protected, and why not better.</summary>
internal readonly record struct Protection(Grade Grade, Weakness Causes)
{
    /// <summary>With fewer frames, its memory is too thin to show a slow or faint attacker.</summary>
    public const int FramesToMature = 32;

    /// <summary>Below this many receivers to a frame, most frames reach only one. A receiver's antennas count once.</summary>
    private const float LeastReceivers = 1.4f;

    /// <summary>Levels are wild if their usual spread is above the first, plus the second for each receiver that hears a frame.</summary>
    private const float CalmSpreadDb = 1.8f,
        SpreadPerReceiverDb = 1.1f;

    /// <summary>At one receiver, a second sender hides within this much spread.</summary>
    private const float HopelessSpreadDb = 6;

    /// <summary>A receiver whose levels vary less than this is stuck, and counts for nothing.</summary>
    private const float StuckSpreadDb = 0.02f;

    public static Protection Unjudged { get; } = new(Grade.None, Weakness.TooFewFrames);

    /// <summary>One of <c>well</c>, <c>weakly</c> and <c>none</c>.</summary>
    public string Name =>
        Grade switch
        {
            Grade.Good => "well",
            Grade.Weak => "weakly",
            _ => "none",
        };

    /// <summary>The causes in words; empty for an identity that is well protected.</summary>
    public string Why
    {
        get
        {
            var causes = Causes;
            (Weakness Cause, string Text)[] texts =
            [
                (Weakness.TooFewFrames, "too few frames"),
                (Weakness.OneReceiver, "one receiver"),
                (Weakness.WildLevels, "wild levels"),
            ];
            return string.Join(" and ", texts.Where(each => causes.HasFlag(each.Cause)).Select(each => each.Text));
        }
    }

    public static Protection Of(Profile? profile, in Habit habit, ReceiverSet receivers)
    {
        if (profile is null || profile.Frames < Detector.FramesToJudge)
        {
            return Unjudged;
        }
        var (perFrame, spreadDb) = Hearing(profile.Receivers, receivers);
        var isLone = perFrame < LeastReceivers;
        var isWild = spreadDb > CalmSpreadDb + (SpreadPerReceiverDb * perFrame) || habit.Allowance > Habit.MostAllowance / 2;
        var causes =
            (profile.Frames < FramesToMature ? Weakness.TooFewFrames : 0)
            | (isLone ? Weakness.OneReceiver : 0)
            | (isWild ? Weakness.WildLevels : 0);
        if (perFrame == 0 || (isLone && spreadDb > HopelessSpreadDb))
        {
            return new Protection(Grade.None, causes);
        }
        return new Protection(causes == Weakness.None ? Grade.Good : Grade.Weak, causes);
    }

    /// <summary>How many receivers usually hear a frame, and their levels' mean spread.</summary>
    private static (float PerFrame, float SpreadDb) Hearing(ReadOnlySpan<ReceiverHabit> habits, ReceiverSet receivers)
    {
        Span<int> devices = stackalloc int[habits.Length];
        Span<float> bestShares = stackalloc float[habits.Length];
        var shares = 0f;
        var spreads = 0f;
        foreach (var column in Enumerable.Range(0, habits.Length))
        {
            ref readonly var habit = ref habits[column];
            devices[column] = receivers.DeviceOf(habit.Receiver);
            if (habit.SpreadDb > StuckSpreadDb)
            {
                ref var best = ref bestShares[devices.IndexOf(devices[column])];
                best = Math.Max(best, habit.UsualShare);
                shares += habit.UsualShare;
                spreads += habit.UsualShare * habit.SpreadDb;
            }
        }
        return (System.Numerics.Tensors.TensorPrimitives.Sum(bestShares), spreads / shares);
    }
}
