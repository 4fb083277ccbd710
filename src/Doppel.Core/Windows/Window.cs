using Doppel.Numerics;
using Doppel.Surveys;

namespace Doppel.Windows;

/// <summary>
/// An identity's latest frames, oldest first, laid out for the window network. One instance is filled again and again.
/// </summary>
internal sealed class Window
{
    public const int MaxFrames = PairGrid.Frames;
    public const int MaxReceivers = Survey.MaxReceivers;

    /// <summary>Each row holds its frames one and a half times, so that a shifted view reads them rotated.</summary>
    private readonly Matrix levels = new(MaxReceivers, MaxFrames + (MaxFrames / 2));

    public int Length { get; private set; }
    public int Receivers { get; private set; }

    /// <summary>A small number for each frame's channel, zero where unknown.</summary>
    public byte[] Channels { get; } = new byte[MaxFrames];

    /// <summary>dBm, NaN where missed.</summary>
    public float this[int frame, int receiver] => levels[receiver, frame];

    public void Reset(int length, int receivers)
    {
        Length = length;
        Receivers = receivers;
        if (length < MaxFrames)
        {
            levels.RowRange(0, receivers).Fill(float.NaN);
        }
    }

    public void SetFrame(int frame, ReadOnlySpan<float> levelsDbm, byte channel)
    {
        var twin = frame < MaxFrames / 2 ? frame + MaxFrames : frame;
        for (var receiver = 0; receiver < Receivers; receiver++)
        {
            levels[receiver, frame] = levels[receiver, twin] = levelsDbm[receiver];
        }
        Channels[frame] = channel;
    }

    /// <summary>[receiver, frame], where column i holds frame (i + <paramref name="shift"/>) mod 32.</summary>
    public Matrix Rotated(int shift) => levels.RowRange(0, Receivers).ColumnRange(shift, MaxFrames);

    /// <summary>Fading differs from channel to channel, so levels on two known channels cannot be compared.</summary>
    public bool OnDifferentChannels(int first, int second) =>
        Channels[first] != Channels[second] && Channels[first] != 0 && Channels[second] != 0;

    public bool HasSeveralChannels() => Channels.AsSpan(0, Length).ContainsAnyExcept(Channels[0]);
}
