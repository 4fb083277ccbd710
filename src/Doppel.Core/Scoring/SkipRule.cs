using System.Runtime.CompilerServices;
using Doppel.Numerics;

namespace Doppel.Scoring;

/// <summary>
/// Picks the frames that the network need not read: those of a device that has been calm, and whose levels repeat earlier ones, as
/// only a still device's do. The memory still learns from them. The rule is not saved, so a restart costs only a little time.
/// </summary>
internal struct SkipRule
{
    /// <summary>
    /// The network reads all of an identity's first frames. Its state goes on gaining confidence long after those, so it may skip
    /// one frame in a row for each so many that it has had, up to a limit.
    /// </summary>
    private const int FirstFrames = 24,
        FramesForOneInARow = 24,
        MostInARow = 15;

    /// <summary>A device is calm once the network has put so many frames in a row below both limits.</summary>
    private const int CalmFrames = 3;
    private const float CalmScore = -3,
        CalmSecondSenderChance = 0.1f;

    /// <summary>
    /// A frame that seems to be another sender's adds so many to that. After a move, frames from both places repeat earlier ones,
    /// and only the network would notice that they come in turns.
    /// </summary>
    private const int FramesAfterSecondSender = 32;

    /// <summary>A slow walker repeats its latest frames too, so those do not count.</summary>
    private const int LatestFrames = 8;

    /// <summary>At fewer receivers, a frame from anywhere repeats some earlier one by chance, so it must repeat the mean.</summary>
    private const int ReceiversToMatchFrames = 4;

    /// <summary>Two frames are compared if this share of the new one's receivers heard both.</summary>
    private const float SharedReceivers = 0.6f;

    /// <summary>Levels repeat if their mean change is within the first limit, and within a margin of the device's usual change.</summary>
    private const float MostChangeDb = 2.2f,
        MarginFactor = 1.6f,
        MarginDb = 0.3f;

    private const float ChangeSpan = 64;

    private RunningMean usualChangeDb;
    private int calmFrames,
        skipsLeft;

    /// <summary>The output for the last frame that the network read. It stands for those that are skipped.</summary>
    public NetworkOutput LastOutput { get; private set; }

    /// <summary>Whether the next frame is worth comparing.</summary>
    public readonly bool MaySkip => calmFrames >= CalmFrames && skipsLeft > 0;

    /// <summary>The fewest receivers that a frame must share with a slot for their change to count.</summary>
    public static float LeastShared(int heard) => Math.Max(Math.Min(heard, ReceiversToMatchFrames), SharedReceivers * heard);

    /// <summary>Decides on a frame, once <see cref="MaySkip"/>. One that is not skipped ends the calm.</summary>
    /// <param name="history">The identity's.</param>
    /// <param name="changesDb">For each slot, the mean change of the frame's levels from it.</param>
    /// <param name="heard">How many receivers heard the frame.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool Skips(FrameHistory history, ReadOnlySpan<float> changesDb, int heard)
    {
        var changeDb = heard < ReceiversToMatchFrames ? changesDb[(int)MeanSlot.Usual] : LeastOfOlderFrames(history, changesDb);
        var repeats = changeDb <= Math.Min(MostChangeDb, (MarginFactor * usualChangeDb.Mean) + MarginDb);

        // Aiming a little above zero keeps the mean out of the denormal numbers, which are slow.
        usualChangeDb.Add(Math.Min(changeDb, MostChangeDb) + 1e-4f, 1, ChangeSpan);
        skipsLeft -= repeats ? 1 : 0;
        calmFrames = repeats ? calmFrames : 0;
        return repeats;
    }

    /// <summary>Takes the output for a frame that the network read, after so many others.</summary>
    public void Add(NetworkOutput output, int frames)
    {
        var isCalm = frames >= FirstFrames && output is { Score: < CalmScore, SecondSenderChance: < CalmSecondSenderChance };
        var afterUnrest = output.SecondSenderChance > 0.5f ? -FramesAfterSecondSender : Math.Min(calmFrames, 0);
        calmFrames = isCalm ? Math.Min(calmFrames + 1, CalmFrames) : afterUnrest;
        skipsLeft = Math.Min(frames / FramesForOneInARow, MostInARow);
        LastOutput = output;
    }

    /// <summary>A frame that may have been a second sender's vouches for none.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static float LeastOfOlderFrames(FrameHistory history, ReadOnlySpan<float> changesDb)
    {
        var least = float.MaxValue;
        foreach (var slot in history.Order[LatestFrames..history.TieredCount])
        {
            var isUsual = history[HistoryRows.SecondSenderChance, slot] < 2 * CalmSecondSenderChance;
            least = float.MinNative(least, isUsual ? changesDb[slot] : float.MaxValue);
        }
        return least;
    }
}
