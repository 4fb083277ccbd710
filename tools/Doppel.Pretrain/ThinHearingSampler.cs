using Doppel.Numerics;
using Doppel.Training;
using Doppel.Training.Episodes;

namespace Doppel.Pretrain;

/// <summary>
/// Devices as a site hears its passers-by: most of their frames are lost, few receivers are in range, or the channels are not
/// named.
/// </summary>
/// <param name="sampler">The devices as they would be heard in full.</param>
/// <param name="heardShare">The share of the frames that are heard.</param>
/// <param name="receivers">How many receivers are in range.</param>
/// <param name="hidesChannels">No reading names its channel.</param>
internal sealed class ThinHearingSampler(IDeviceSampler sampler, double heardShare, int receivers, bool hidesChannels)
    : IDeviceSampler
{
    private const double LosesFramesChance = 0.65;
    private const double FewReceiversChance = 0.5;
    private const double HidesChannelsChance = 0.6;

    private static readonly LogRange HeardShare = new(0.03, 0.5);
    private static readonly IntegerRange FewReceivers = new(1, 5);

    public static EpisodeSource Of(EpisodeSource source) =>
        rng => new ThinHearingSampler(
            source(rng),
            rng.Chance(LosesFramesChance) ? HeardShare.Draw(rng) : 1,
            rng.Chance(FewReceiversChance) ? FewReceivers.Draw(rng) : int.MaxValue,
            rng.Chance(HidesChannelsChance)
        );

    /// <summary>Every frame, at a single receiver.</summary>
    public static EpisodeSource AtOneReceiver(EpisodeSource source) =>
        rng => new ThinHearingSampler(source(rng), heardShare: 1, receivers: 1, hidesChannels: false);

    public bool Record(FrameSequence sequence, int frames, bool nearFirst, Rng rng)
    {
        var isStill = sampler.Record(sequence, (int)Math.Min(frames / heardShare, sequence.Capacity), nearFirst, rng);
        sequence.Filter(_ => rng.Chance(heardShare));
        sequence.Shorten(frames);
        for (var frame = 0; frame < sequence.Length; frame++)
        {
            sequence[frame][Math.Min(receivers, sequence.Receivers)..].Fill(float.NaN);
            if (hidesChannels)
            {
                sequence.Channels[frame] = 0;
                sequence.Tunings(frame).Clear();
            }
        }
        return isStill;
    }
}
