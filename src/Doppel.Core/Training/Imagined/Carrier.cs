using System.Numerics;
using Doppel.Numerics;

namespace Doppel.Training.Imagined;

/// <summary>Where an imagined device is and which way it faces. One that is carried rests, is handled, and walks, in bouts.</summary>
internal sealed class Carrier(ImaginedSite site, Vector2 start, bool isCarried, Rng rng)
{
    /// <summary>Half a wavelength at 2.4 GHz: over this, fading is new.</summary>
    private const double FadingMetres = 0.06;

    private Activity activity;
    private Vector2 goal = start;
    private double boutLeft,
        vigour;

    private enum Activity
    {
        Resting,
        Handled,
        Walking,
    }

    public Vector2 Place { get; private set; } = start;
    public float Facing { get; private set; } = (float)rng.Uniform(0, Math.Tau);
    public bool IsCarried => isCarried;

    /// <summary>Grows by 1 each time that the fading has become new.</summary>
    public double Odometer { get; private set; }

    /// <summary>Returns whether it moved or turned.</summary>
    public bool Pass(double seconds)
    {
        var climate = site.Climate;
        Odometer += 1 / climate.DriftFrames;
        if (!isCarried)
        {
            return false;
        }
        if ((boutLeft -= seconds) <= 0)
        {
            StartBout(climate);
        }
        if (activity == Activity.Resting)
        {
            return false;
        }
        var metres =
            seconds * (activity == Activity.Walking ? climate.MetresPerSecond * (0.6 + (0.7 * vigour)) : 0.3 * vigour * vigour);
        Odometer += metres / FadingMetres;
        Facing += rng.Bell() * (float)Math.Min(2, 1.5 * vigour * Math.Sqrt(seconds));
        if (activity == Activity.Walking)
        {
            Walk((float)metres);
        }
        return true;
    }

    private void StartBout(Climate climate)
    {
        var walkShare = 1 - climate.RestShare - climate.FidgetShare;
        activity = rng.PickByWeight([
            (Activity.Resting, climate.RestShare),
            (Activity.Handled, climate.FidgetShare),
            (Activity.Walking, walkShare),
        ]);
        boutLeft = rng.Exponential(Math.Max(climate.BoutSeconds, 5 * climate.PeriodSeconds));
        vigour = rng.Uniform(0.1, 1);
    }

    private void Walk(float metres)
    {
        var distance = Vector2.Distance(Place, goal);
        if (metres < distance)
        {
            Place = Vector2.Lerp(Place, goal, metres / distance);
            return;
        }
        Place = goal;
        goal = site.AnyPoint(rng);
    }
}
