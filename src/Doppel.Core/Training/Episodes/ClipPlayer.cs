using System.Runtime.CompilerServices;
using Doppel.Recall;
using Doppel.Signals;

namespace Doppel.Training.Episodes;

/// <summary>Turns a clip's rows into frames, as fusion would hand them on. Each thread needs its own.</summary>
internal sealed class ClipPlayer
{
    private static readonly string?[] ChannelNames = [null, .. Enumerable.Range(1, byte.MaxValue).Select(number => $"{number}")];

    private readonly Level[] levels = new Level[Profile.MaxReceivers];

    /// <summary>The frame is valid until the next call.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Frame FrameOf(Clip clip, int frame, string identity = "")
    {
        var row = clip[frame];
        var tunings = clip.Tunings(frame);
        var channel = clip.Channels[frame];
        var strongest = float.MinValue;
        for (var receiver = 0; receiver < row.Length; receiver++)
        {
            if (tunings[receiver] != 0 && row[receiver] > strongest)
            {
                strongest = row[receiver];
                channel = tunings[receiver];
            }
        }
        var heard = 0;
        for (var receiver = 0; receiver < row.Length; receiver++)
        {
            if (!float.IsNaN(row[receiver]))
            {
                var own = tunings[receiver] == channel ? null : ChannelNames[tunings[receiver]];
                levels[heard++] = new Level(receiver, row[receiver]) { Channel = own };
            }
        }
        return new Frame((long)(clip.Seconds[frame] * UnixTime.Second), identity, levels.AsSpan(0, heard))
        {
            Channel = ChannelNames[channel],
            Manner = clip.Manners[frame],
        };
    }
}
