namespace Doppel.Numerics;

/// <summary>SplitMix64. Unlike <see cref="Random"/>, its sequence for a seed is ours to keep, and forking it is cheap.</summary>
internal sealed class Rng(long seed)
{
    private ulong state = Mix((ulong)seed);

    /// <summary>An independent generator, so that work done in parallel draws the same numbers in any order.</summary>
    public Rng Fork() => new((long)NextBits());

    public ulong NextBits() => Mix(state += 0x9E3779B97F4A7C15);

    /// <summary>From 0 up to, not including, <paramref name="end"/>.</summary>
    public int Next(int end) => (int)(((NextBits() >> 32) * (ulong)end) >> 32);

    public int Next(int first, int end) => first + Next(end - first);

    /// <summary>As <see cref="Next(int)"/>, but never <paramref name="excluded"/> unless it is the only choice.</summary>
    public int NextExcept(int end, int excluded) => end < 2 ? excluded : (excluded + Next(1, end)) % end;

    public double Uniform() => (NextBits() >> 11) / (double)(1UL << 53);

    public double Uniform(double low, double high) => low + ((high - low) * Uniform());

    public double LogUniform(double low, double high) => low * Math.Pow(high / low, Uniform());

    public bool Chance(double probability) => Uniform() < probability;

    public double Gaussian() => Math.Sqrt(-2 * Math.Log(1 - Uniform())) * Math.Cos(2 * Math.PI * Uniform());

    /// <summary>A bell of unit variance from one draw, several times as fast as <see cref="Gaussian"/>. It ends at ±3.5.</summary>
    public float Bell()
    {
        var bits = NextBits();
        var sum = (int)(bits & 0xFFFF) + (int)((bits >> 16) & 0xFFFF) + (int)((bits >> 32) & 0xFFFF) + (int)(bits >> 48);
        return (sum - (2 * 0xFFFF)) * (MathF.Sqrt(3) / 0x10000);
    }

    public double Exponential(double mean) => -mean * Math.Log(1 - Uniform());

    /// <summary>A whole number from <paramref name="low"/> to <paramref name="high"/>, each doubling equally likely.</summary>
    public int LogNext(int low, int high) => Math.Min(high, (int)LogUniform(low, high + 1));

    public TItem PickByWeight<TItem>(ReadOnlySpan<(TItem Item, double Weight)> table)
    {
        var total = 0.0;
        foreach (var (_, weight) in table)
        {
            total += weight;
        }
        var remaining = Uniform() * total;
        foreach (var (item, weight) in table)
        {
            if ((remaining -= weight) < 0)
            {
                return item;
            }
        }
        return table[^1].Item;
    }

    public TItem Pick<TItem>(IReadOnlyList<TItem> items) => items[Next(items.Count)];

    public void Shuffle<TItem>(Span<TItem> items)
    {
        for (var i = items.Length - 1; i > 0; i--)
        {
            var j = Next(i + 1);
            (items[i], items[j]) = (items[j], items[i]);
        }
    }

    public int[] Permutation(int count)
    {
        var order = Enumerable.Range(0, count).ToArray();
        Shuffle<int>(order);
        return order;
    }

    private static ulong Mix(ulong bits)
    {
        bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9;
        bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EB;
        return bits ^ (bits >> 31);
    }
}
