using System.Numerics;
using Doppel.Places;
using Doppel.Scoring;
using Doppel.Signals;

namespace Doppel.Tracking;

/// <summary>How an identity's usual sender was heard, from a time on.</summary>
internal sealed record PlaceRecord(long SinceNanos, int Frames, int Class, PlaceRecord.Mean[] Means)
{
    public LevelProfile ToProfile(ReceiverSet receivers) =>
        LevelProfile.Of(Means.Select(mean => new LevelCell(receivers[mean.Receiver], null, Class, mean.Dbm, mean.Variance, mean.Frames)));

    internal readonly record struct Mean(int Receiver, float Dbm, float Variance, int Frames);
}

/// <summary>
/// An identity's last two places. One is recorded as its memory grows, and then only when it moves. So a search for leads gets the
/// same answer however far the tracker has got when it is asked.
/// </summary>
internal struct PlaceHistory
{
    private const int CheckEvery = 16,
        FullFrames = 48;

    /// <summary>A receiver counts if it hears this share of the frames.</summary>
    private const float LeastShare = 0.2f;

    /// <summary>It has moved if its means have changed by this much, as a root mean square.</summary>
    private const float MovedDb = 2;

    private PlaceRecord? latest,
        earlier;
    private int checkedFrames;

    /// <summary>Null before its first place, and for an identity that too few receivers hear to tell places apart.</summary>
    public readonly PlaceRecord? At(long timeNanos) =>
        latest?.SinceNanos <= timeNanos ? latest
        : earlier?.SinceNanos <= timeNanos ? earlier
        : null;

    public void Follow(IdentityMemory? memory, in Frame frame, ReceiverSet receivers)
    {
        if (memory is null || Math.Abs(memory.Frames - checkedFrames) < CheckEvery)
        {
            return;
        }
        checkedFrames = memory.Frames;
        Span<PlaceRecord.Mean> means = stackalloc PlaceRecord.Mean[memory.Receivers.Length];
        var frames = Math.Min(memory.Frames, FullFrames);
        var count = 0;
        var devices = 0ul;
        foreach (ref readonly var each in memory.Receivers)
        {
            if (each.UsualShare > LeastShare)
            {
                var variance = each.SpreadDb * each.SpreadDb * MathF.PI / 2;
                means[count++] = new(each.Receiver, each.UsualDbm, variance, (int)MathF.Ceiling(frames * each.UsualShare));
                devices |= receivers.DeviceBit(each.Receiver);
            }
        }
        if (BitOperations.PopCount(devices) > ReceiverSet.FewDevices && (latest?.Frames != frames || HasMoved(memory)))
        {
            earlier = latest;
            latest = new PlaceRecord(frame.TimeNanos, frames, frame.Facts.Class, means[..count].ToArray());
        }
    }

    private readonly bool HasMoved(IdentityMemory memory)
    {
        var squares = 0f;
        foreach (var mean in latest!.Means)
        {
            foreach (ref readonly var now in memory.Receivers)
            {
                squares += now.Receiver == mean.Receiver ? (now.UsualDbm - mean.Dbm) * (now.UsualDbm - mean.Dbm) : 0;
            }
        }
        return squares > MovedDb * MovedDb * latest.Means.Length;
    }
}
