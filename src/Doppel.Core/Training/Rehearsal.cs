using Doppel.Numerics;
using Doppel.Surveys;
using Doppel.Windows;

namespace Doppel.Training;

/// <summary>
/// Makes honest and attacked windows from a still survey, so training needs no recorded attack, walk or coordinate.
/// Each thread needs its own.
/// </summary>
internal sealed class Rehearsal
{
    /// <summary>
    /// An attack shows at least this many frames of each sender, which is why one or two odd frames raise nothing.
    /// </summary>
    private const int MinFramesOfEachSender = 3;

    private readonly Clip attacker = new(),
        spare = new();

    /// <summary>Makes a window of random length, and sees it through receivers that may fail.</summary>
    public void Fill(Clip clip, Motion motion, bool attack, Rng rng, int? length = null)
    {
        length ??= rng.Chance(Odds.FullWindow) ? Window.MaxFrames : rng.Next(attack ? 6 : WindowPass.MinFrames, Window.MaxFrames);
        var map = motion.Map;
        var home = motion.AnyPosition(rng);
        foreach (var each in (ReadOnlySpan<Clip>)[clip, attacker, spare])
        {
            each.Reset(length.Value, map.Receivers);
        }
        var hideChannels = !map.HasChannels || rng.Chance(Odds.ChannelsHidden);
        var bothWalk = attack && rng.Chance(Odds.BothWalk);
        OneSender(clip, motion, home, plain: attack, bothWalk, rng);
        if (attack)
        {
            OneSender(
                attacker,
                motion,
                motion.OtherPosition(home, near: rng.Chance(Odds.AttackerNear), rng),
                plain: true,
                bothWalk,
                rng
            );
        }
        if (hideChannels)
        {
            Array.Clear(clip.Channels);
            if (!map.HasChannels && rng.Chance(Odds.ChannelsInvented))
            {
                Mishaps.NameChannels(clip, rng);
            }
            clip.Channels.CopyTo(attacker.Channels, 0);
        }
        if (attack)
        {
            Splice(clip, rng);
        }
        Receive(clip, map, rng);
    }

    /// <param name="clip">What to fill.</param>
    /// <param name="motion">The site.</param>
    /// <param name="home">Where the sender starts.</param>
    /// <param name="plain">Favour standing and walking over the rarer things, which honest windows need more of.</param>
    /// <param name="walks">It must walk.</param>
    /// <param name="rng">The dice.</param>
    private void OneSender(Clip clip, Motion motion, int home, bool plain, bool walks, Rng rng)
    {
        var scene = plain && rng.Chance(Odds.PlainInAttack) ? Scene.KeepsOn : Odds.Draw(Odds.Scenes, rng);
        var honestWalks = scene == Scene.KeepsOn ? Odds.WalksIfKeepingOn : Odds.WalksInOtherScenes;
        StandOrWalk(clip, motion, home, walks || rng.Chance(plain ? Odds.WalksInAttack : honestWalks), mayRoam: !plain, rng);
        if (scene == Scene.SameSpotTwice)
        {
            motion.Stand(clip, home, rng);
            motion.Stand(spare, home, rng);
            for (var frame = 0; frame < clip.Length; frame++)
            {
                TakeSpare(clip, frame, rng.Chance(0.5) ? 1 : 0);
            }
        }
        else if (scene != Scene.KeepsOn)
        {
            StandOrWalk(
                spare,
                motion,
                motion.OtherPosition(home, near: false, rng),
                rng.Chance(Odds.WalksInOtherScenes),
                mayRoam: false,
                rng
            );
            var at = rng.Next(1, clip.Length);
            var framesAway = scene switch
            {
                Scene.Moves => clip.Length,
                Scene.Glitches => rng.Next(1, 3),
                _ => rng.Next(3, 20),
            };
            TakeSpare(clip, at, framesAway);
        }
        if (!plain && rng.Chance(Odds.StrayFrame))
        {
            motion.Stand(spare, motion.AnyPosition(rng), rng);
            TakeSpare(clip, rng.Next(clip.Length), 1);
        }
        if (rng.Chance(plain ? Odds.PowerControlInAttack : Odds.PowerControl))
        {
            Mishaps.PowerControl(clip, rng.Chance(Odds.WeakFramesLost) ? motion.Map.FloorDbm : float.MinValue, rng);
        }
        if (rng.Chance(Odds.Shadow))
        {
            Mishaps.Shadow(clip, rng);
        }
    }

    private static void StandOrWalk(Clip clip, Motion motion, int position, bool walk, bool mayRoam, Rng rng)
    {
        if (walk)
        {
            // The fastest stand for a device that sends so seldom that each frame is from a new place.
            if (!(rng.Chance(Odds.WalkIsRecorded) && motion.TryRecordedWalk(clip, rng)))
            {
                motion.Walk(
                    clip,
                    position,
                    rng.Chance(Odds.WalkIsSlow) ? rng.Uniform(0.005, 0.2) : rng.LogUniform(0.2, mayRoam ? 4 : 0.5),
                    rng
                );
            }
            return;
        }
        motion.Stand(clip, position, rng, rng.Chance(Odds.EveryFrameHeard) ? 1 : rng.Next(2, 6));
        if (rng.Chance(Odds.OtherNoise))
        {
            motion.ScaleNoise(clip, position, (float)rng.LogUniform(0.6, 1.5));
        }
    }

    private void TakeSpare(Clip clip, int first, int count)
    {
        for (var frame = first; frame < Math.Min(clip.Length, first + count); frame++)
        {
            clip.Take(frame, spare);
        }
    }

    /// <summary>
    /// Gives some frames to the attacker, who may have only just begun, so that the network learns to decide early.
    /// </summary>
    private void Splice(Clip clip, Rng rng)
    {
        var matchDb = rng.Chance(Odds.PowerMatched) ? MathF.Round(clip.MeanLevel() - attacker.MeanLevel()) : 0;
        var turns = clip.FromAttacker.AsSpan(0, clip.Length);
        for (var tries = 0; !ShowsTwoSenders(clip); tries++)
        {
            if (tries == 40)
            {
                Array.Clear(clip.Channels);
                Array.Clear(attacker.Channels);
            }
            var first =
                clip.Length > 12 && rng.Chance(Odds.AttackBeginsLate)
                    ? Math.Max(rng.Next(clip.Length - 5), rng.Next(clip.Length - 5))
                    : 0;
            var share = rng.Chance(Odds.EvenTurns) ? 0.5 : rng.LogUniform(0.06, 0.6);
            var stickiness = rng.Chance(Odds.StickyTurns) ? rng.Uniform(0.3, 0.75) : 0;
            for (var frame = 0; frame < turns.Length; frame++)
            {
                turns[frame] = frame >= first && (frame > first && rng.Chance(stickiness) ? turns[frame - 1] : rng.Chance(share));
            }
        }
        for (var frame = 0; frame < turns.Length; frame++)
        {
            if (turns[frame])
            {
                clip.Take(frame, attacker);
                clip.Shift(frame, matchDb);
            }
        }
    }

    private bool ShowsTwoSenders(Clip clip)
    {
        var turns = clip.FromAttacker.AsSpan(0, clip.Length);
        Span<byte> channels = stackalloc byte[clip.Length];
        for (var frame = 0; frame < channels.Length; frame++)
        {
            channels[frame] = (turns[frame] ? attacker : clip).Channels[frame];
        }
        return Math.Min(turns.Count(true), turns.Count(false)) >= MinFramesOfEachSender
            && CountTurns(turns, channels) >= (clip.Length > 10 ? 4 : 3);
    }

    /// <summary>How often the sender changes from one frame to the next on the same channel.</summary>
    private static int CountTurns(ReadOnlySpan<bool> isSecond, ReadOnlySpan<byte> channels)
    {
        var turns = 0;
        for (var frame = 1; frame < isSecond.Length; frame++)
        {
            var before = channels[..frame].LastIndexOf(channels[frame]);
            turns += before >= 0 && isSecond[before] != isSecond[frame] ? 1 : 0;
        }
        return turns;
    }

    private static void Receive(Clip clip, SiteMap map, Rng rng)
    {
        var trouble = Odds.Draw(Odds.Troubles, rng);
        var at = rng.Next(clip.Length);
        switch (trouble)
        {
            case Trouble.Outage:
                var begins = rng.Chance(Odds.OutageBegins);
                Mishaps.Outage(clip, share: 0.33, begins ? at : 0, begins ? clip.Length : at, chance: 1, rng);
                break;
            case Trouble.Flicker:
                Mishaps.Outage(clip, share: rng.Uniform(0.1, 0.5), 0, clip.Length, chance: rng.Uniform(0.2, 0.7), rng);
                break;
            case Trouble.LostReadings:
                Mishaps.LoseReadings(clip, share: rng.Uniform(0.05, 0.45), rng);
                break;
            case Trouble.FewReceivers when clip.Receivers > 2:
                Mishaps.KeepReceivers(clip, (int)rng.LogUniform(2, clip.Receivers), rng);
                break;
            case Trouble.ShortRange when clip.Receivers > 4:
                Mishaps.ShortenRange(clip, share: rng.Uniform(0.2, 0.7), rng);
                break;
        }
        if (map.WholeDecibels)
        {
            foreach (ref var level in clip.Levels)
            {
                level = MathF.Round(level);
            }
        }
    }
}
