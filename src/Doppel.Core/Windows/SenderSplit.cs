using Doppel.Numerics;

namespace Doppel.Windows;

/// <summary>
/// Divides a window's frames between two senders, from the network's opinion of each pair. One instance is filled again and
/// again.
/// </summary>
internal sealed class SenderSplit
{
    private readonly Matrix logOdds = PairGrid.NewSquare();
    private readonly Matrix agreement = PairGrid.NewSquare();
    private readonly float[] sides = new float[Window.MaxFrames];
    private readonly bool[] second = new bool[Window.MaxFrames];
    private int length;

    /// <summary>True for the frames of the sender that appears later in the window.</summary>
    public ReadOnlySpan<bool> IsSecond => second.AsSpan(0, length);

    /// <summary>How often the sender changes from one frame to the next on the same channel.</summary>
    public int Turns { get; private set; }

    public int MinorityFrames => Math.Min(IsSecond.Count(true), IsSecond.Count(false));

    public static int CountTurns(ReadOnlySpan<bool> isSecond, ReadOnlySpan<byte> channels)
    {
        var turns = 0;
        for (var frame = 1; frame < isSecond.Length; frame++)
        {
            var before = channels[..frame].LastIndexOf(channels[frame]);
            turns += before >= 0 && isSecond[before] != isSecond[frame] ? 1 : 0;
        }
        return turns;
    }

    public float ChanceOfDifferentSenders(int i, int j) => i == j ? 0 : Statistics.Sigmoid(logOdds[i, j]);

    public void Divide(Window window, ReadOnlySpan<float> senderLogOdds)
    {
        length = window.Length;
        PairGrid.Of(length).Unfold(senderLogOdds, logOdds);
        for (var i = 0; i < length; i++)
        {
            agreement[i, i] = 0;
            for (var j = 0; j < i; j++)
            {
                agreement[i, j] = agreement[j, i] = window.OnDifferentChannels(i, j)
                    ? 0
                    : 1 - (2 * ChanceOfDifferentSenders(i, j));
            }
        }
        Array.Fill(sides, 1);
        // Let each frame in turn join the side that it agrees with, starting from the row that disagrees most with the rest.
        var (oddest, least) = (0, float.MaxValue);
        for (var i = 0; i < length; i++)
        {
            (oddest, least) = Support(i) < least ? (i, Support(i)) : (oddest, least);
        }
        agreement[oddest][..length].CopyTo(sides);
        sides[oddest] = 1;
        for (var step = 0; step < 4 * length; step++)
        {
            sides[step % length] = Support(step % length) >= 0 ? 1 : -1;
        }
        for (var i = 0; i < length; i++)
        {
            second[i] = sides[i] != sides[window.Channels.AsSpan().IndexOf(window.Channels[i])];
        }
        Turns = CountTurns(IsSecond, window.Channels);
    }

    private float Support(int frame) => Kernels.Best.Dot(agreement[frame][..length], sides.AsSpan(0, length));
}
