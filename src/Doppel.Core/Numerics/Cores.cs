namespace Doppel.Numerics;

/// <summary>Shares work between the processor's cores.</summary>
internal static class Cores
{
    /// <summary>Calls work(first, count) on one range for each core. Ranges start at multiples of <paramref name="grain"/>.</summary>
    public static void Split(int length, int grain, Action<int, int> work)
    {
        var grains = (length + grain - 1) / grain;
        var parts = Math.Min(Environment.ProcessorCount, grains);
        For(parts, part =>
        {
            int first = grains * part / parts * grain, end = Math.Min(length, grains * (part + 1) / parts * grain);
            work(first, end - first);
        });
    }

    public static void For(int count, Action<int> work)
    {
        if (count == 1)
        {
            work(0);
            return;
        }
        Parallel.For(0, count, new ParallelOptions { MaxDegreeOfParallelism = Environment.ProcessorCount }, work);
    }
}
