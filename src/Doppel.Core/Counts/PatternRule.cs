namespace Doppel.Counts;

/// <summary>The evidence that a pattern of counts and clocks needs. The rules are all here.</summary>
/// <param name="Suspected">The second sender's frames that raise an alert.</param>
/// <param name="Confirmed">Those that confirm it.</param>
/// <param name="Separation">The difference in level that they need, as a <see cref="Places.PlaceVerdict.Separation"/>.</param>
internal sealed record PatternRule(int Suspected, int Confirmed, float Separation)
{
    /// <summary>Beacons of two clocks take turns. That needs no second place.</summary>
    public static readonly PatternRule TwoClocks = new(Suspected: 2, Confirmed: 3, Separation: 0);

    /// <summary>Numbers are used twice. Honest radios do that too, but from one place.</summary>
    public static readonly PatternRule Copies = new(Suspected: 4, Confirmed: 8, Separation: 1) { ComparesChannels = true };

    /// <summary>The beacons stop, and go on at once with a new clock or count.</summary>
    public static readonly PatternRule Takeover = new(Suspected: 8, Confirmed: 12, Separation: 1);

    /// <summary>The beacons on either side of that break, which must show a jump and no drift.</summary>
    public static readonly PatternRule TakeoverJump = new(Suspected: 1, Confirmed: 1, Separation: 0.6f);

    /// <summary>Two counts take turns.</summary>
    public static readonly PatternRule TwoCounts = new(Suspected: 3, Confirmed: 3, Separation: 1);

    /// <summary>One of them is thinly heard, and far from the other.</summary>
    public static readonly PatternRule ThinCount = new(Suspected: 2, Confirmed: 3, Separation: 3);

    /// <summary>
    /// One of them has only action frames. Those go to one station, often on a count and at a power for that station.
    /// </summary>
    public static readonly PatternRule ActionCount = new(Suspected: 3, Confirmed: 3, Separation: 1.6f);

    /// <summary>The second sender's numbers are on no count. Damaged frames have such numbers too.</summary>
    public static readonly PatternRule ScatteredNumbers = new(Suspected: 8, Confirmed: 8, Separation: 1);

    /// <summary>
    /// The second count has only deauthentications and disassociations, more than any access point sends on a count of their own.
    /// </summary>
    public static readonly PatternRule Flood = new(Suspected: 100, Confirmed: 100, Separation: 0.4f) { AllowsForRate = false };

    /// <summary>The same under a client's address, while its data goes on. A client that leaves says so once or twice.</summary>
    public static readonly PatternRule ClientFlood = new(Suspected: 12, Confirmed: 12, Separation: 0.4f)
    {
        AllowsForRate = false,
    };

    /// <summary>A difference in rate excuses one in level.</summary>
    public bool AllowsForRate { get; private init; } = true;

    /// <summary>The senders may be on channels that do not overlap.</summary>
    public bool ComparesChannels { get; private init; }
}
