namespace Doppel.Training;

/// <summary>What a rehearsed sender does.</summary>
internal enum Scene
{
    KeepsOn,
    SameSpotTwice,
    Moves,
    Glitches,
    GoesAndReturns,
}

/// <summary>What befalls the receivers of a rehearsed window.</summary>
internal enum Trouble
{
    Outage,
    Flicker,
    LostReadings,
    FewReceivers,
    None,
    ShortRange,
}

/// <summary>How often each thing happens in a <see cref="Rehearsal"/>, its <see cref="Motion"/> and its <see cref="Mishaps"/>. All are chances, from 0 to 1.</summary>
internal static class Odds
{
    public const double FullWindow = 0.85;
    public const double ChannelsHidden = 0.3;
    public const double ChannelsInvented = 0.08;

    /// <summary>Two walkers are the hardest attack to tell from one, so they get more than their share.</summary>
    public const double BothWalk = 0.15;

    public const double AttackerNear = 0.15;
    public const double PowerMatched = 0.3;
    public const double AttackBeginsLate = 0.45;
    public const double EvenTurns = 0.6;
    public const double StickyTurns = 0.15;

    /// <summary>Either sender of an attack keeps on, and draws no scene; honest windows need the rarer ones more.</summary>
    public const double PlainInAttack = 0.75;

    public const double WalksInAttack = 0.3;
    public const double WalksIfKeepingOn = 0.55;
    public const double WalksInOtherScenes = 0.2;
    public const double WalkIsRecorded = 0.5;
    public const double WalkIsSlow = 0.93;
    public const double EveryFrameHeard = 0.8;
    public const double OtherNoise = 0.3;
    public const double StrayFrame = 0.06;
    public const double PowerControl = 0.2;
    public const double PowerControlInAttack = 0.08;
    public const double WeakFramesLost = 0.5;
    public const double Shadow = 0.08;
    public const double OutageBegins = 0.7;

    public const double PlayedBackwards = 0.5;
    public const double FadingCarriesOver = 0.2;
    public const double WalkerLingers = 0.4;

    public const double PowerStepsDown = 0.7;
    public const double PowerStepVaries = 0.25;
    public const double ReceiverShadowed = 0.25;
    public const double FewChannels = 0.75;
    public const double ChannelsInTurn = 0.4;
    public const double HopsEveryFrame = 0.75;

    public static readonly (Scene Outcome, double Chance)[] Scenes =
    [
        (Scene.KeepsOn, 0.5),
        (Scene.SameSpotTwice, 0.14),
        (Scene.Moves, 0.2),
        (Scene.Glitches, 0.08),
        (Scene.GoesAndReturns, 0.08),
    ];

    public static readonly (Trouble Outcome, double Chance)[] Troubles =
    [
        (Trouble.Outage, 0.12),
        (Trouble.Flicker, 0.04),
        (Trouble.LostReadings, 0.05),
        (Trouble.FewReceivers, 0.09),
        (Trouble.None, 0.62),
        (Trouble.ShortRange, 0.08),
    ];

    public static TOutcome Draw<TOutcome>((TOutcome Outcome, double Chance)[] table, Numerics.Rng rng)
    {
        var left = rng.Uniform();
        foreach (var (outcome, chance) in table)
        {
            left -= chance;
            if (left < 0)
            {
                return outcome;
            }
        }
        return table[^1].Outcome;
    }
}
