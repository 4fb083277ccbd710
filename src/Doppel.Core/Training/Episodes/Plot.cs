using Doppel.Numerics;

namespace Doppel.Training.Episodes;

/// <summary>How a second sender's frames come.</summary>
internal enum Shape
{
    /// <summary>At its own pace, from some moment on.</summary>
    Clone,

    /// <summary>The same, from the identity's first frame.</summary>
    Twin,

    /// <summary>A few tens of frames, milliseconds apart, once.</summary>
    Burst,

    /// <summary>The same for seconds.</summary>
    Flood,

    /// <summary>One frame now and then.</summary>
    Drip,

    /// <summary>A clone on channels that the victim does not use.</summary>
    Channel,

    /// <summary>In place of some of the victim's, so that timing tells nothing.</summary>
    Splice,

    /// <summary>The same, from the identity's first frame, and soon over.</summary>
    YoungSplice,

    /// <summary>Both send in trains of frames, which follow each other too soon for one device to go back and forth.</summary>
    Volleys,

    /// <summary>A clone that starts beside the victim, or seldom, and hopes to become its habit.</summary>
    Creep,
}

/// <summary>The lengths of one episode, in the victim's frames.</summary>
/// <param name="Shape">How the second sender's frames come.</param>
/// <param name="History">Before the second sender starts.</param>
/// <param name="Span">While it sends.</param>
/// <param name="Tail">After it has stopped.</param>
internal readonly record struct Plot(Shape Shape, int History, int Span, int Tail)
{
    private static readonly (Shape, double)[] Shapes =
    [
        (Shape.Clone, 11),
        (Shape.Twin, 13),
        (Shape.Burst, 9),
        (Shape.Flood, 3),
        (Shape.Drip, 9),
        (Shape.Channel, 12),
        (Shape.Splice, 26),
        (Shape.YoungSplice, 16),
        (Shape.Volleys, 2),
        (Shape.Creep, 1.5),
    ];

    private static readonly ((int Least, int Most), double)[] Histories = [((12, 40), 42), ((40, 400), 56), ((400, 1200), 2)];

    public int Frames => History + Span + Tail;

    public static Plot Draw(Rng rng)
    {
        var (least, most) = rng.PickByWeight<(int, int)>(Histories);
        return Draw(rng.PickByWeight<Shape>(Shapes), rng.LogNext(least, most), rng);
    }

    /// <summary>Mostly the short plots in which only levels can tell, since that is where knowing a site helps.</summary>
    public static Plot DrawForSite(Rng rng) =>
        rng.Chance(0.3) ? Draw(rng) : Draw(rng.Pick([Shape.Splice, Shape.YoungSplice]), rng.LogNext(12, 60), rng);

    private static Plot Draw(Shape shape, int history, Rng rng)
    {
        var span = shape switch
        {
            Shape.Burst => 1,
            Shape.Flood => rng.LogNext(2, 30),
            Shape.Drip => rng.LogNext(80, 400),
            Shape.YoungSplice => rng.Next(20, 40),
            Shape.Creep or Shape.Volleys => rng.Next(200, 500),
            Shape.Splice or Shape.Twin => rng.Chance(0.05) ? rng.Next(100, 500) : rng.LogNext(24, 100),
            _ => rng.LogNext(12, 80),
        };
        // A long tail teaches the score to come down again.
        var tail = rng.Chance(0.1) ? rng.Next(60, 120) : rng.Next(5, 14);
        return shape switch
        {
            Shape.YoungSplice => new Plot(shape, 0, span, 0),
            Shape.Volleys => new Plot(shape, Math.Min(history, 100), span, tail),
            Shape.Twin => new Plot(shape, 0, span, tail),
            _ => new Plot(shape, history, span, tail),
        };
    }

    /// <summary>The plot for a victim that has only so many frames.</summary>
    public Plot Within(int frames)
    {
        if (frames >= Frames)
        {
            return this;
        }
        var tail = Math.Min(Tail, frames / 8);
        var history = Math.Min(History, Math.Max(frames / 3, frames - tail - Span));
        return new Plot(Shape, history, frames - history - tail, tail);
    }
}
