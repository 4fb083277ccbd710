using System.Numerics;
using System.Runtime.CompilerServices;
using Doppel.Numerics;

namespace Doppel.Training.Synthetic;

/// <summary>One honest device on a synthetic site: its channels, its fading, and what disturbs its paths.</summary>
internal sealed class SyntheticSender(SyntheticSite site, DeviceMotion motion, float powerDb, Rng rng)
{
    private const float SensitivitySpreadDb = 1.5f;
    private const float BodyLossOffset = 0.2f;
    private const float PasserSpreadDb = 4;
    private const float MeanPasserLossDb = 3;
    private const float ScatterPerPasserDb = 0.03f;

    private static readonly UniformRange OutlierDb = new(-18, 6);

    private static readonly UniformRange PatchyMissShare = new(0.4, 0.9);

    private readonly SiteParameters parameters = site.Parameters;
    private readonly Path[] paths = new Path[site.Parameters.Receivers];
    private readonly Fading[] fadings = new Fading[site.Parameters.Channels * site.Parameters.Receivers];
    private readonly float direct = (float)Math.Sqrt(site.Parameters.RiceFactor / (site.Parameters.RiceFactor + 1));
    private readonly float scattered = (float)Math.Sqrt(0.5 / (site.Parameters.RiceFactor + 1));
    private readonly float wanderCorrelation = (float)Math.Exp(-1 / site.Parameters.WanderFrames);
    private int channel = rng.Next(site.Parameters.Channels);

    /// <summary>Fills a frame whose time is set.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Send(FrameSequence sequence, int frame)
    {
        var seconds = frame == 0 ? 0 : sequence.Seconds[frame] - sequence.Seconds[frame - 1];
        if (motion.Advance(seconds) || frame == 0)
        {
            UpdateMeanLevels(isFirst: frame == 0);
        }
        channel = Hop(channel);
        sequence.Channels[frame] = (byte)(parameters.NamesChannels ? channel + 1 : 0);
        // The surroundings change with time, so within a burst they hardly do.
        var periods = Math.Min(1, seconds / parameters.PeriodSeconds);
        var isPatchy = parameters.PatchyFrameShare > 0 && rng.Chance(parameters.PatchyFrameShare);
        var missShare = isPatchy ? PatchyMissShare.Draw(rng) : parameters.MissShare;
        var commonDb = powerDb + ((float)parameters.CommonNoiseDb * rng.Bell());
        for (var receiver = 0; receiver < paths.Length; receiver++)
        {
            ref var path = ref paths[receiver];
            Disturb(ref path, periods);
            var choosesAlone = parameters.ReceiversChooseChannel && !rng.Chance(parameters.CommonChoiceChance);
            path.Channel = choosesAlone ? Hop(path.Channel) : channel;
            sequence.Tunings(frame)[receiver] = (byte)(
                parameters.NamesChannels && parameters.ReceiversChooseChannel ? path.Channel + 1 : 0
            );
            var level = commonDb + Level(path, receiver);
            var isHeard = !rng.Chance(missShare) && level + (SensitivitySpreadDb * rng.Bell()) > SyntheticSite.FloorDbm;
            sequence[frame][receiver] = isHeard ? level : float.NaN;
        }
    }

    private int Hop(int from)
    {
        if (parameters.Channels == 1 || !rng.Chance(parameters.HopChance))
        {
            return from;
        }
        return parameters.HopsInTurn ? (from + 1) % parameters.Channels : rng.Next(parameters.Channels);
    }

    private void UpdateMeanLevels(bool isFirst)
    {
        for (var receiver = 0; receiver < paths.Length; receiver++)
        {
            ref var path = ref paths[receiver];
            var behind = motion.IsCarried
                ? 0.5f + (0.5f * MathF.Cos(motion.Facing - site.Bearing(motion.Place, receiver)))
                : 0;
            path.MeanDbm =
                site.MeanDbm(motion.Place, receiver) - ((float)parameters.BodyDb * ((behind * behind) - BodyLossOffset));
            if (isFirst)
            {
                path.WanderDb = (float)parameters.WanderDb * rng.Bell();
                path.Channel = rng.Next(parameters.Channels);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Disturb(ref Path path, double periods)
    {
        var correlation = float.Lerp(1, wanderCorrelation, (float)periods);
        path.WanderDb =
            (correlation * path.WanderDb) + (MathF.Sqrt(1 - (correlation * correlation)) * (float)parameters.WanderDb * rng.Bell());
        if (rng.Chance(periods * (path.PasserGoalDb == 0 ? parameters.PasserChance : 1 / parameters.PasserFrames)))
        {
            path.PasserGoalDb = path.PasserGoalDb == 0 ? (PasserSpreadDb * rng.Bell()) - MeanPasserLossDb : 0;
        }
        path.PasserDb += (float)Math.Min(1, periods * 5 / parameters.PasserFrames) * (path.PasserGoalDb + 1e-6f - path.PasserDb);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private float Level(in Path path, int receiver)
    {
        ref var fading = ref fadings[(path.Channel * paths.Length) + receiver];
        var correlation = fading.IsDrawn ? MathF.Exp((float)Math.Max(-20, fading.CoherenceLengths - motion.CoherenceLengths)) : 0;
        fading.Field =
            (correlation * fading.Field) + (MathF.Sqrt(1 - (correlation * correlation)) * new Vector2(rng.Bell(), rng.Bell()));
        fading.CoherenceLengths = motion.CoherenceLengths;
        fading.IsDrawn = true;

        var movingScatter = (float)parameters.MovingScatter + (ScatterPerPasserDb * Math.Abs(path.PasserDb));
        var field = (scattered * fading.Field) + new Vector2(direct + (movingScatter * rng.Bell()), movingScatter * rng.Bell());
        var fadingDb = 10 * (float)parameters.FadingDepth * MathF.Log10(field.LengthSquared() + 1e-3f);
        var noiseDb =
            ((float)parameters.NoiseDb * rng.Bell()) + (rng.Chance(parameters.OutlierShare) ? (float)OutlierDb.Draw(rng) : 0);
        return path.MeanDbm + site.ChannelGainDb(path.Channel, receiver) + path.WanderDb + path.PasserDb + fadingDb + noiseDb;
    }

    /// <summary>The way to one receiver.</summary>
    private struct Path
    {
        public float MeanDbm,
            WanderDb,
            PasserDb,
            PasserGoalDb;
        public int Channel;
    }

    /// <summary>The scattered field on one channel at one receiver, as it was when last used.</summary>
    private struct Fading
    {
        public Vector2 Field;
        public double CoherenceLengths;
        public bool IsDrawn;
    }
}
