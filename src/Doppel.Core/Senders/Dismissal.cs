using Doppel.Places;

namespace Doppel.Senders;

/// <summary>A second sender that a user has called a false alarm, and the usual one that it was heard beside.</summary>
/// <param name="Id">Its number in the store.</param>
/// <param name="Usual">How the usual sender is heard.</param>
/// <param name="Second">How the dismissed one is.</param>
internal sealed record Dismissal(long Id, LevelCell[] Usual, LevelCell[] Second)
{
    public static Dismissal Of(Alert alert) => new(0, alert.SenderLevels[0].Cells, alert.Newcomer.Cells);
}
