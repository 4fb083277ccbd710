using Doppel.Numerics;
using Doppel.Training.Synthetic;

namespace Doppel.Training.Episodes;

/// <summary>
/// Builds episodes from honest devices, so that training needs no recorded attack. Every attack's timing also occurs in an honest
/// decoy, with the victim's own levels, so the network cannot learn to alert on timing alone. Each thread needs its own.
/// </summary>
/// <param name="augmentationRate">A factor on the chances of receiver and Wi-Fi rate effects: 1 as in training, 0 never.</param>
/// <param name="plans">Draws each episode's shape and lengths.</param>
internal sealed class EpisodeGenerator(double augmentationRate, Func<Rng, EpisodePlan> plans)
{
    public const int MostFrames = 2400;

    /// <summary>Senders whose mean levels are closer than this are as good as in one place.</summary>
    private const float LeastGapDb = 2;

    /// <summary>At a single receiver, any less could be a change of power.</summary>
    private const float LeastSingleReceiverGapDb = 8;

    /// <summary>
    /// Decoys with a twin's timing are thinned to this share. Few honest devices keep two paces from their first frame, and with
    /// no calm past to compare with, the levels alone would seldom outweigh them.
    /// </summary>
    private const double TwinDecoyShare = 0.2;

    private const double NearVictimChance = 0.2;
    private const double MatchedPowerChance = 0.2;
    private const double LongEpisodeChance = 0.1;
    private const double DistributeFramesChance = 0.65;
    private const double PowerControlChance = 0.1;
    private const double SyntheticTypesAndRatesChance = 0.07;
    private const int LeastFrames = 12;
    private const int LeastFramesOfEachSender = 3;
    private const double StationaryBurstChance = 0.7;
    private const double WeakFramesLostChance = 0.5;
    private const double WeakFramesQuantile = 0.02;
    private const double ManagementOnlyChance = 0.85;
    private const float MostChannelFadingDb = 5;
    private const double ChannelPowerChangeChance = 0.3;
    private const float ChannelPowerSpreadDb = 4;
    private const double RampByRateChance = 0.5;
    private const double RampFirstSendChance = 0.01;

    private static readonly LogIntegerRange LongEpisodeFrames = new(300, 2000);
    private static readonly UniformRange RampShareOfAttack = new(0.5, 0.9);

    private static readonly (HonestEpisodeKind, double)[] HonestKinds =
    [
        (HonestEpisodeKind.Ordinary, 33),
        (HonestEpisodeKind.Decoy, 42),
        (HonestEpisodeKind.Relocation, 20),
        (HonestEpisodeKind.SameSpot, 5),
    ];

    private readonly FrameSequence victim = new(MostFrames),
        secondSender = new(MostFrames),
        spare = new(MostFrames);
    private bool addsTypesAndRates;

    private enum HonestEpisodeKind
    {
        /// <summary>A device as it was recorded or simulated.</summary>
        Ordinary,

        /// <summary>An attack's timing, with the device's own levels.</summary>
        Decoy,

        /// <summary>The device moves to another place, and may come back.</summary>
        Relocation,

        /// <summary>Frames from one place at two times, interleaved.</summary>
        SameSpot,
    }

    /// <summary>The episode last built.</summary>
    public FrameSequence Episode { get; } = new(MostFrames);

    /// <summary>Builds an episode with one sender. Returns false if the draw gave no usable episode.</summary>
    public bool TryHonest(EpisodeSource source, Rng rng)
    {
        var kind = rng.PickByWeight<HonestEpisodeKind>(HonestKinds);
        if (kind == HonestEpisodeKind.Decoy)
        {
            var plan = plans(rng);
            return (plan.Shape != AttackShape.Twin || rng.Chance(TwinDecoyShare)) && TryDecoy(source, plan, rng);
        }
        var sampler = StartEpisode(source, rng);
        var frames = kind == HonestEpisodeKind.Ordinary && rng.Chance(LongEpisodeChance)
            ? LongEpisodeFrames.Draw(rng)
            : plans(rng).Frames;
        var isStill = SampleDevice(sampler, Episode, frames, near: false, rng);
        if (Episode.Length < LeastFrames)
        {
            return false;
        }
        if (kind == HonestEpisodeKind.Relocation)
        {
            SampleDevice(sampler, secondSender, frames, near: false, rng);
            if (secondSender.Length < LeastFrames)
            {
                return false;
            }
            HonestMoves.ApplyAny(Episode, secondSender, rng);
        }
        else if (kind == HonestEpisodeKind.SameSpot && isStill)
        {
            HonestMoves.MixHalves(Episode, rng);
        }
        return TryApplyReceiverEffects(rng);
    }

    /// <summary>Builds an attack. Returns false if the draw gave no usable episode.</summary>
    public bool TryAttack(EpisodeSource source, Rng rng)
    {
        var plan = plans(rng);
        var sampler = StartEpisode(source, rng);
        SampleDevice(sampler, victim, plan.Frames, near: false, rng);
        var isStill =
            SampleDevice(sampler, secondSender, SecondSenderTiming.FramesNeeded(plan, rng), rng.Chance(NearVictimChance), rng);
        if (victim.Length < LeastFrames || secondSender.Length < LeastFramesOfEachSender)
        {
            return false;
        }
        if (plan.Shape is AttackShape.Burst or AttackShape.Flood && !isStill && rng.Chance(StationaryBurstChance))
        {
            SecondSenderTiming.MakeStationary(secondSender, spare, rng);
        }
        plan = plan.ShortenedTo(victim.Length);
        SecondSenderTiming.SetTimes(secondSender, victim, plan, rng);
        SecondSenderTiming.FollowVictimChannel(secondSender, victim);
        if (plan.Shape == AttackShape.OtherChannel)
        {
            SeparateChannels(rng);
        }
        if (secondSender.Length < LeastFramesOfEachSender || victim.Length < LeastFrames)
        {
            return false;
        }
        ApplyAttackerChoices(plan.Shape, rng);
        var gapDb = SecondSenderTiming.GapDb(victim, victim.CountBefore(secondSender.Seconds[0]), secondSender);
        if (gapDb < (victim.Receivers > 1 ? LeastGapDb : LeastSingleReceiverGapDb))
        {
            return false;
        }
        secondSender.FromAttacker.AsSpan(0, secondSender.Length).Fill(true);
        if (plan.Shape == AttackShape.GradualClone)
        {
            RampUpAttack(gapDb, rng);
        }
        return TryMerge(plan, rng) && ShowsBothSenders();
    }

    /// <summary>Builds an attack's timing with the victim's own levels.</summary>
    private bool TryDecoy(EpisodeSource source, EpisodePlan plan, Rng rng)
    {
        var sampler = StartEpisode(source, rng);
        var added = SecondSenderTiming.FramesNeeded(plan, rng);
        var isStill = SampleDevice(sampler, victim, plan.Frames + added, near: false, rng);
        SampleDevice(sampler, secondSender, added, near: false, rng);
        if (victim.Length < LeastFrames || secondSender.Length < LeastFramesOfEachSender)
        {
            return false;
        }
        plan = plan.ShortenedTo(victim.Length);
        SecondSenderTiming.SetTimes(secondSender, victim, plan, rng);
        if (plan.Shape is AttackShape.Splice or AttackShape.SpliceFromStart or AttackShape.Trains)
        {
            secondSender.Shorten(0);
            return TryMerge(plan with { Tail = plan.Frames }, rng);
        }
        // Distributing packs more of the victim's frames into the same time. In a burst, a moving device would seem to jump.
        if ((isStill || plan.Shape is not (AttackShape.Burst or AttackShape.Flood)) && rng.Chance(DistributeFramesChance))
        {
            SecondSenderTiming.DistributeVictimFrames(secondSender, victim, spare);
        }
        else
        {
            SecondSenderTiming.CopyVictimLevels(secondSender, victim, rng);
        }
        if (plan.Shape == AttackShape.OtherChannel)
        {
            RedrawFading(rng);
            SeparateChannels(rng);
        }
        return victim.Length >= LeastFrames && TryMerge(plan, rng);
    }

    private IDeviceSampler StartEpisode(EpisodeSource source, Rng rng)
    {
        addsTypesAndRates = rng.Chance(SyntheticTypesAndRatesChance * augmentationRate);
        return source(rng);
    }

    private bool SampleDevice(IDeviceSampler sampler, FrameSequence sequence, int frames, bool near, Rng rng)
    {
        var isStill = sampler.Record(sequence, frames, near, rng);
        if (addsTypesAndRates && !WifiRateEffects.HasTypesAndRates(sequence))
        {
            WifiRateEffects.AddTypesAndRates(sequence, rng);
        }
        if (WifiRateEffects.HasTypesAndRates(sequence) && rng.Chance(augmentationRate))
        {
            WifiRateEffects.ApplyAtSender(sequence, rng);
        }
        if (rng.Chance(PowerControlChance))
        {
            var floorDbm = rng.Chance(WeakFramesLostChance)
                ? ReceiverEffects.Quantile(sequence, WeakFramesQuantile, rng)
                : float.MinValue;
            LevelDisturbances.PowerControl(sequence, floorDbm, rng);
        }
        sequence.Filter(sequence.IsHeard);
        return isStill;
    }

    /// <summary>What an attacker can choose: its power, and to send management frames, which need no key.</summary>
    private void ApplyAttackerChoices(AttackShape shape, Rng rng)
    {
        var matchDb = rng.Chance(MatchedPowerChance) ? MathF.Round(victim.MeanLevel() - secondSender.MeanLevel()) : 0;
        for (var frame = 0; frame < secondSender.Length; frame++)
        {
            secondSender.Shift(frame, matchDb);
        }
        var isInjection = shape is AttackShape.Burst or AttackShape.Flood or AttackShape.Drip;
        if (isInjection && WifiRateEffects.HasTypesAndRates(victim) && rng.Chance(ManagementOnlyChance))
        {
            var template = Math.Max(
                0,
                Array.FindIndex(secondSender.TypesAndRates, 0, secondSender.Length, typeAndRate => !typeAndRate.MayBeSteered)
            );
            for (var frame = 0; frame < secondSender.Length; frame++)
            {
                template = secondSender.TypesAndRates[frame].MayBeSteered ? template : frame;
                secondSender.Take(frame, secondSender, template);
                secondSender.TypesAndRates[frame] = FrameTimes.Beacon;
            }
        }
    }

    /// <summary>Leaves the two streams no channel in common.</summary>
    private void SeparateChannels(Rng rng)
    {
        if (victim.Hops())
        {
            var theirs = rng.NextBits();
            bool IsTheirs(byte channel) => ((theirs >> (channel % 64)) & 1) == 1;
            victim.Filter(frame => !IsTheirs(victim.Channels[frame]));
            secondSender.Filter(frame => IsTheirs(secondSender.Channels[frame]));
            return;
        }
        secondSender.Channels.AsSpan(0, secondSender.Length).Fill(SecondSenderTiming.OwnChannel);
        victim.Channels.AsSpan(0, victim.Length).Replace((byte)0, (byte)1);
    }

    /// <summary>On a new channel, an honest device has other fading, and maybe another transmit power.</summary>
    private void RedrawFading(Rng rng)
    {
        if (victim.Hops())
        {
            return;
        }
        var spreadDb = MostChannelFadingDb * MathF.Pow((float)rng.Uniform(), 2);
        var powerDb = rng.Chance(ChannelPowerChangeChance) ? ChannelPowerSpreadDb * rng.Bell() : 0;
        for (var receiver = 0; receiver < secondSender.Receivers; receiver++)
        {
            var changeDb = powerDb + (spreadDb * rng.Bell());
            for (var frame = 0; frame < secondSender.Length; frame++)
            {
                secondSender[frame][receiver] += changeDb;
            }
        }
    }

    /// <summary>The attacker sends ever more often, or its levels move gradually from the victim's to its own.</summary>
    private void RampUpAttack(float gapDb, Rng rng)
    {
        var ramp = secondSender.Length * RampShareOfAttack.Draw(rng);
        if (rng.Chance(RampByRateChance))
        {
            secondSender.Filter(frame => rng.Chance(RampFirstSendChance + Math.Pow(frame / ramp, 2)));
            return;
        }
        spare.Reset(secondSender.Length, secondSender.Receivers);
        Array.Copy(secondSender.Seconds, spare.Seconds, secondSender.Length);
        SecondSenderTiming.CopyVictimLevels(spare, victim, rng);
        for (var frame = 0; frame < ramp; frame++)
        {
            var progress = (float)(frame / ramp);
            for (var receiver = 0; receiver < secondSender.Receivers; receiver++)
            {
                ref var level = ref secondSender[frame][receiver];
                var between = float.Lerp(spare[frame][receiver], level, progress);
                var nearer = progress < 0.5 ? spare[frame][receiver] : level;
                level = float.IsNaN(between) ? nearer : between;
            }
            secondSender.FromAttacker[frame] = progress * gapDb > LeastGapDb;
        }
    }

    private bool TryMerge(in EpisodePlan plan, Rng rng)
    {
        secondSender.IsAdded.AsSpan(0, secondSender.Length).Fill(true);
        victim.Shorten(
            plan.Tail + (secondSender.Length == 0 ? 0 : 1 + victim.CountBefore(secondSender.Seconds[secondSender.Length - 1]))
        );
        SecondSenderTiming.Merge(victim, secondSender, Episode);
        return TryApplyReceiverEffects(rng);
    }

    private bool TryApplyReceiverEffects(Rng rng)
    {
        if (Episode.Length < LeastFrames)
        {
            return false;
        }
        if (WifiRateEffects.HasTypesAndRates(Episode) && rng.Chance(augmentationRate))
        {
            WifiRateEffects.ApplyAtReceivers(Episode, rng);
        }
        ReceiverEffects.Apply(Episode, spare, augmentationRate, rng);
        if (Episode.Length > 0 && Episode.IsAdded[0])
        {
            SwapSenders();
        }
        return Episode.Length >= LeastFrames;
    }

    /// <summary>Whoever is heard first is the usual sender.</summary>
    private void SwapSenders()
    {
        var isAttack = Episode.FromAttacker.AsSpan(0, Episode.Length).Contains(true);
        for (var frame = 0; frame < Episode.Length; frame++)
        {
            Episode.IsAdded[frame] ^= true;
            Episode.FromAttacker[frame] = isAttack && Episode.IsAdded[frame];
        }
    }

    /// <summary>An attack shows three forged frames, and the victim's again after the first.</summary>
    private bool ShowsBothSenders()
    {
        var forged = Episode.FromAttacker.AsSpan(0, Episode.Length);
        return forged.Count(true) >= LeastFramesOfEachSender && forged[forged.IndexOf(true)..].Count(false) >= LeastFramesOfEachSender;
    }
}
