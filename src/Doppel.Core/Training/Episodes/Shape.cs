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
        (Shape.Clone, 14),
        (Shape.Twin, 13),
        (Shape.Burst, 13),
        (Shape.Flood, 4),
        (Shape.Drip, 13),
        (Shape.Channel, 14),
        (Shape.Splice, 17),
        (Shape.YoungSplice, 10),
        (Shape.Creep, 2),
    ];

    public int Frames => History + Span + Tail;

    public static Plot Draw(Rng rng)
    {
        var shape = rng.PickByWeight<Shape>(Shapes);
        var history = rng.Chance(0.02) ? rng.LogNext(400, 1200) : rng.LogNext(12, 400);
        var span = shape switch
        {
            Shape.Burst => 1,
            Shape.Flood => rng.LogNext(2, 30),
            Shape.Drip => rng.LogNext(80, 400),
            Shape.YoungSplice => rng.Next(20, 40),
            Shape.Creep => rng.Next(200, 500),
            Shape.Splice or Shape.Twin => rng.Chance(0.05) ? rng.Next(100, 500) : rng.LogNext(24, 100),
            _ => rng.LogNext(12, 80),
        };
        // A long tail teaches the score to come down again.
        var tail = rng.Chance(0.1) ? rng.Next(60, 120) : rng.Next(5, 14);
        return shape switch
        {
            Shape.YoungSplice => new Plot(shape, 0, span, 0),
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
