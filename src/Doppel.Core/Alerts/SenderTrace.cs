using Doppel.Places;

namespace Doppel.Alerts;

/// <summary>A frame's time, and its Wi-Fi sequence number.</summary>
internal readonly record struct CountMark(long TimeNanos, int Number);

/// <summary>What can tie an alert's newcomer to another's.</summary>
/// <param name="Place">How its first frames were heard. It stops changing once they are enough, so that incidents settle.</param>
/// <param name="Marks">A sample of its sequence numbers, oldest first.</param>
internal sealed record SenderTrace(LevelCell[] Place, CountMark[] Marks)
{
    /// <summary>For both alerts of a flood that uses a protected name: the flood's first address.</summary>
    public string? Flood { get; init; }

    public bool IsSameAs(SenderTrace other) => Place.SequenceEqual(other.Place) && Marks.SequenceEqual(other.Marks);
}

/// <summary>How far an alert has got, as far as the site stage needs to know.</summary>
/// <param name="SeenNanos">The time of the last frame that showed the attack.</param>
/// <param name="HasEnded">Whether it has.</param>
/// <param name="Newcomer">What can tie it to other alerts.</param>
internal sealed record AlertProgress(long SeenNanos, bool HasEnded, SenderTrace Newcomer);
