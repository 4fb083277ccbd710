using System.Numerics;
using System.Runtime.CompilerServices;
using Doppel.Numerics;

namespace Doppel.Training.Imagined;

/// <summary>One honest device on an imagined site: its channels, its fading, and what disturbs its paths.</summary>
internal sealed class ImaginedSender(ImaginedSite site, Carrier carrier, float powerDb, Rng rng)
{
    private readonly Climate climate = site.Climate;
    private readonly Path[] paths = new Path[site.Climate.Receivers];
    private readonly Fading[] fadings = new Fading[site.Climate.Channels * site.Climate.Receivers];
    private readonly float direct = (float)Math.Sqrt(site.Climate.RiceFactor / (site.Climate.RiceFactor + 1));
    private readonly float scattered = (float)Math.Sqrt(0.5 / (site.Climate.RiceFactor + 1));
    private readonly float wanderKept = (float)Math.Exp(-1 / site.Climate.WanderFrames);
    private int channel = rng.Next(site.Climate.Channels);

    /// <summary>Fills a frame whose time is set.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Send(Clip clip, int frame)
    {
        var seconds = frame == 0 ? 0 : clip.Seconds[frame] - clip.Seconds[frame - 1];
        if (carrier.Pass(seconds) || frame == 0)
        {
            Aim(isFirst: frame == 0);
        }
        channel = Hop(channel);
        clip.Channels[frame] = (byte)(climate.NamesChannels ? channel + 1 : 0);
        // The surroundings change with time, so within a burst they hardly do.
        var periods = Math.Min(1, seconds / climate.PeriodSeconds);
        var commonDb = powerDb + ((float)climate.CommonNoiseDb * rng.Bell());
        for (var receiver = 0; receiver < paths.Length; receiver++)
        {
            ref var path = ref paths[receiver];
            Disturb(ref path, periods);
            path.Channel = climate.ReceiversChooseChannel ? Hop(path.Channel) : channel;
            clip.Tunings(frame)[receiver] = (byte)(
                climate.NamesChannels && climate.ReceiversChooseChannel ? path.Channel + 1 : 0
            );
            var level = commonDb + Level(path, receiver);
            var isHeard = !rng.Chance(climate.MissShare) && level + (1.5f * rng.Bell()) > ImaginedSite.FloorDbm;
            clip[frame][receiver] = isHeard ? level : float.NaN;
        }
    }

    private int Hop(int from)
    {
        if (climate.Channels == 1 || !rng.Chance(climate.HopChance))
        {
            return from;
        }
        return climate.HopsInTurn ? (from + 1) % climate.Channels : rng.Next(climate.Channels);
    }

    private void Aim(bool isFirst)
    {
        for (var receiver = 0; receiver < paths.Length; receiver++)
        {
            ref var path = ref paths[receiver];
            var behind = carrier.IsCarried
                ? 0.5f + (0.5f * MathF.Cos(carrier.Facing - site.Bearing(carrier.Place, receiver)))
                : 0;
            path.MeanDbm = site.MeanDbm(carrier.Place, receiver) - ((float)climate.BodyDb * ((behind * behind) - 0.2f));
            if (isFirst)
            {
                path.WanderDb = (float)climate.WanderDb * rng.Bell();
                path.Channel = rng.Next(climate.Channels);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Disturb(ref Path path, double periods)
    {
        var kept = float.Lerp(1, wanderKept, (float)periods);
        path.WanderDb = (kept * path.WanderDb) + (MathF.Sqrt(1 - (kept * kept)) * (float)climate.WanderDb * rng.Bell());
        if (rng.Chance(periods * (path.PasserGoalDb == 0 ? climate.PasserChance : 1 / climate.PasserFrames)))
        {
            path.PasserGoalDb = path.PasserGoalDb == 0 ? (4 * rng.Bell()) - 3 : 0;
        }
        path.PasserDb += (float)Math.Min(1, periods * 5 / climate.PasserFrames) * (path.PasserGoalDb + 1e-6f - path.PasserDb);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private float Level(in Path path, int receiver)
    {
        ref var fading = ref fadings[(path.Channel * paths.Length) + receiver];
        var kept = fading.IsDrawn ? MathF.Exp((float)Math.Max(-20, fading.Odometer - carrier.Odometer)) : 0;
        fading.Field = (kept * fading.Field) + (MathF.Sqrt(1 - (kept * kept)) * new Vector2(rng.Bell(), rng.Bell()));
        fading.Odometer = carrier.Odometer;
        fading.IsDrawn = true;

        var stir = (float)climate.Stir + (0.03f * Math.Abs(path.PasserDb));
        var field = (scattered * fading.Field) + new Vector2(direct + (stir * rng.Bell()), stir * rng.Bell());
        var fadingDb = 10 * (float)climate.FadingDepth * MathF.Log10(field.LengthSquared() + 1e-3f);
        var noiseDb = ((float)climate.NoiseDb * rng.Bell()) + (rng.Chance(climate.OutlierShare) ? (float)rng.Uniform(-18, 6) : 0);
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
        public double Odometer;
        public bool IsDrawn;
    }
}
