using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Doppel.Numerics;

/// <summary>Loops over rows too short to be worth a call into <see cref="Kernels"/>.</summary>
internal static class Vectors
{
    /// <summary>
    /// Σ |a − b| over the places where both are numbers, and how many those are. The length is a multiple of four.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static (float Sum, float Count) AbsoluteDifference(ReadOnlySpan<float> a, ReadOnlySpan<float> b)
    {
        Vector128<float> sums = default,
            counts = default;
        for (var at = 0; at < a.Length; at += 4)
        {
            var difference = Vector128.Abs(Vector128.Create(a[at..]) - Vector128.Create(b[at..]));
            var isNumber = Vector128.Equals(difference, difference);
            (sums, counts) = (sums + (difference & isNumber), counts + (Vector128<float>.One & isNumber));
        }
        return (Vector128.Sum(sums), Vector128.Sum(counts));
    }
}
