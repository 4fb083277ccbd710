using System.Runtime.CompilerServices;

namespace Doppel.Numerics;

/// <summary>The plain mean of the first values, and from then on one that forgets.</summary>
internal struct RunningMean
{
    /// <summary>Zero until a value has been added.</summary>
    public float Mean { get; private set; }

    /// <summary>The weight of the values that it rests on.</summary>
    public float Mass { get; private set; }

    /// <summary>The mean, or <paramref name="otherwise"/> while there is none.</summary>
    public readonly float Or(float otherwise) => Mass > 0 ? Mean : otherwise;

    /// <summary>Returns the share of the way to <paramref name="value"/> that the mean went.</summary>
    /// <param name="value">The new value.</param>
    /// <param name="weight">Above 0, and at most 1.</param>
    /// <param name="span">About how many values it remembers.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public float Add(float value, float weight, float span)
    {
        Mass = float.MinNative(Mass + weight, span);
        var share = weight / Mass;
        Mean += share * (value - Mean);
        return share;
    }
}
