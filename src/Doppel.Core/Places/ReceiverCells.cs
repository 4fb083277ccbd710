using Doppel.Signals;

namespace Doppel.Places;

/// <summary>One receiver's part of a <see cref="LevelProfile"/>, or one antenna's.</summary>
internal sealed class ReceiverCells
{
    private const int MostCells = 72;

    private LevelCell[] cells = new LevelCell[1];
    private int count,
        deviceLength;

    public string Receiver { get; private set; } = "";

    /// <summary>Its name without the antenna.</summary>
    public ReadOnlySpan<char> Device => Receiver.AsSpan(0, deviceLength);

    public bool IsAntenna => deviceLength < Receiver.Length;

    /// <summary>A later row of the profile that is of the same device.</summary>
    public ReceiverCells? NextAntenna { get; set; }

    /// <summary>No earlier row is of the same device.</summary>
    public bool IsFirstOfDevice { get; set; }

    public Span<LevelCell> Cells => cells.AsSpan(0, count);

    /// <summary>Empties it, and gives it to a receiver.</summary>
    public void Reset(string receiver)
    {
        deviceLength = ReferenceEquals(receiver, Receiver) ? deviceLength : ReceiverSet.WithoutAntenna(receiver).Length;
        Receiver = receiver;
        NextAntenna = null;
        IsFirstOfDevice = true;
        count = 0;
    }

    /// <summary>The one cell, added if it is new; or none, if there is no room for it.</summary>
    public Span<LevelCell> Find(string? channel, int frameClass)
    {
        var at = 0;
        while (at < count && (cells[at].Class != frameClass || cells[at].Channel != channel))
        {
            at++;
        }
        if (at == MostCells)
        {
            return default;
        }
        if (at == cells.Length)
        {
            Array.Resize(ref cells, 2 * at);
        }
        if (at == count)
        {
            cells[count++] = new LevelCell(Receiver, channel, frameClass, 0, 0, 0);
        }
        return cells.AsSpan(at, 1);
    }
}
