using Doppel.Windows;

namespace Doppel.Training;

/// <summary>
/// A stretch of one identity's frames, with the truth of who sent each. One instance is filled again and again.
/// </summary>
internal sealed class Clip(int capacity = Window.MaxFrames)
{
    private float[] levels = [];

    public int Length { get; private set; }
    public int Receivers { get; private set; }
    public byte[] Channels { get; } = new byte[capacity];
    public bool[] FromAttacker { get; } = new bool[capacity];

    /// <summary>[frame × receiver] in dBm, NaN where missed.</summary>
    public Span<float> Levels => levels.AsSpan(0, Length * Receivers);

    public Span<float> this[int frame] => levels.AsSpan(frame * Receivers, Receivers);

    public void Reset(int length, int receivers)
    {
        (Length, Receivers) = (length, receivers);
        levels = levels.Length >= capacity * receivers ? levels : new float[capacity * receivers];
        Array.Clear(Channels);
        Array.Clear(FromAttacker);
    }

    public void Take(int frame, Clip other)
    {
        other[frame].CopyTo(this[frame]);
        Channels[frame] = other.Channels[frame];
    }

    public void Take(int frame, Recording recording, int recorded)
    {
        recording.Levels[recorded].CopyTo(this[frame]);
        Channels[frame] = recording.Channels[recorded];
    }

    public void Shift(int frame, float decibels)
    {
        foreach (ref var level in this[frame])
        {
            level += decibels;
        }
    }

    public float MeanLevel()
    {
        var (sum, heard) = (0f, 0);
        foreach (var level in Levels)
        {
            (sum, heard) = float.IsNaN(level) ? (sum, heard) : (sum + level, heard + 1);
        }
        return sum / Math.Max(heard, 1);
    }

    /// <summary>Fills the window with the clip's last frames.</summary>
    public void CopyTo(Window window)
    {
        window.Reset(Math.Min(Length, Window.MaxFrames), Receivers);
        for (var frame = 0; frame < window.Length; frame++)
        {
            window.SetFrame(frame, this[Length - window.Length + frame], Channels[Length - window.Length + frame]);
        }
    }
}
