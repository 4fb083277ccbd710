using Doppel.Scoring;

namespace Doppel.Detectors;

/// <summary>How likely an attack on an identity is to be noticed.</summary>
internal enum ProtectionGrade
{
    None,
    Weak,
    Good,
}

/// <summary>What keeps an identity from being well protected.</summary>
[Flags]
internal enum ProtectionWeakness
{
    None = 0,
    TooFewFrames = 1,
    OneReceiver = 2,
    VariableLevels = 4,
    FewReceivers = 8,

    /// <summary>It is declared fixed, but one receiver misses most moves, and two or three miss many.</summary>
    MostMovesMissed = 16,
    ManyMovesMissed = 32,

    /// <summary>A gateway's mean over two senders' frames is one level, so a clone does not show.</summary>
    SmoothedLevels = 64,
}

/// <summary>How well an identity is protected, and why not better.</summary>
internal readonly record struct Protection(ProtectionGrade Grade, ProtectionWeakness Causes)
{
    /// <summary>With fewer frames, its memory holds too little to show a slow or faint attacker.</summary>
    public const int FramesToMature = 32;

    /// <summary>The least chances of a catch for the two better grades.</summary>
    private const float GoodChance = 0.88f,
        WeakChance = 0.45f;

    /// <summary>
    /// Below the first many receivers to a frame, most frames reach only one; below the second, more would help most.
    /// </summary>
    private const float OneReceiver = 1.4f,
        FewReceivers = 3.5f;

    /// <summary>Four receivers, less the frames that they miss, catch most moves.</summary>
    private const float ReceiversForMoves = 3;

    /// <summary>Levels count as varying if their usual spread is above this.</summary>
    private const float SteadySpreadDb = 3;

    public static Protection Unjudged { get; } = new(ProtectionGrade.None, ProtectionWeakness.TooFewFrames);

    /// <summary>One of <c>well</c>, <c>weakly</c> and <c>none</c>.</summary>
    public string Name =>
        Grade switch
        {
            ProtectionGrade.Good => "well",
            ProtectionGrade.Weak => "weakly",
            _ => "none",
        };

    /// <summary>The grade as a table for people shows it.</summary>
    public string Label =>
        Grade switch
        {
            ProtectionGrade.Good => "Well protected",
            ProtectionGrade.Weak => "Weakly protected",
            _ => "Not protected",
        };

    /// <summary>The causes in words; empty for an identity that is well protected.</summary>
    public string Why
    {
        get
        {
            var causes = Causes;
            (ProtectionWeakness Cause, string Text)[] texts =
            [
                (ProtectionWeakness.TooFewFrames, "too few frames"),
                (ProtectionWeakness.OneReceiver, "one receiver"),
                (ProtectionWeakness.FewReceivers, "few receivers"),
                (ProtectionWeakness.VariableLevels, "wild levels"),
                (ProtectionWeakness.SmoothedLevels, "smoothed levels that hide clones"),
                (ProtectionWeakness.MostMovesMissed, "most moves missed"),
                (ProtectionWeakness.ManyMovesMissed, "many moves missed"),
            ];
            return string.Join(" and ", texts.Where(each => causes.HasFlag(each.Cause)).Select(each => each.Text));
        }
    }

    /// <summary>The grade follows the chance that an attack would be caught. The causes say what keeps that chance low.</summary>
    /// <param name="coverage">How it is heard.</param>
    /// <param name="isFixed">It is declared fixed, so a move must be noticed too.</param>
    /// <param name="isSmoothed">Its levels are gateways' reports, in which only a move shows.</param>
    public static Protection Of(in Coverage coverage, bool isFixed = false, bool isSmoothed = false)
    {
        var spoofing = isSmoothed
            ? new Protection(isFixed ? ProtectionGrade.Weak : ProtectionGrade.None, ProtectionWeakness.SmoothedLevels)
            : AgainstSpoofing(coverage);
        if (!isFixed || coverage.Receivers >= ReceiversForMoves)
        {
            return spoofing;
        }
        var causes = coverage.Receivers < OneReceiver
            ? ProtectionWeakness.OneReceiver | ProtectionWeakness.MostMovesMissed
            : ProtectionWeakness.FewReceivers | ProtectionWeakness.ManyMovesMissed;
        return new Protection(spoofing.Grade == ProtectionGrade.Good ? ProtectionGrade.Weak : spoofing.Grade, spoofing.Causes | causes);
    }

    private static Protection AgainstSpoofing(in Coverage coverage)
    {
        // Where every receiver is stuck, counts and clocks still speak.
        var chance = coverage.Receivers > 0 ? Model.CatchModel.Chance(coverage) : coverage.HasCounts ? WeakChance : 0;
        // The generated attacks leave out attackers at the victim's own level, which at one receiver many are.
        var isGood = chance >= GoodChance && coverage.Receivers >= OneReceiver;
        var isYoung = coverage.Frames < FramesToMature;
        if (isGood && !isYoung)
        {
            return new Protection(ProtectionGrade.Good, ProtectionWeakness.None);
        }
        var causes = isYoung ? ProtectionWeakness.TooFewFrames : ProtectionWeakness.None;
        if (!isGood)
        {
            causes |= coverage.Receivers switch
            {
                < OneReceiver => ProtectionWeakness.OneReceiver,
                < FewReceivers => ProtectionWeakness.FewReceivers,
                _ => ProtectionWeakness.None,
            };
            var isVariable = coverage.SpreadDb > SteadySpreadDb || causes == ProtectionWeakness.None;
            causes |= isVariable ? ProtectionWeakness.VariableLevels : ProtectionWeakness.None;
        }
        return new Protection(chance >= WeakChance ? ProtectionGrade.Weak : ProtectionGrade.None, causes);
    }
}
