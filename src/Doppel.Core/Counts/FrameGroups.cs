using System.Numerics;
using Doppel.Places;
using Doppel.Signals;
using static Doppel.Counts.NumberedFrames;

namespace Doppel.Counts;

/// <summary>
/// Puts two groups of <see cref="NumberedFrames"/> before <see cref="PlaceComparer"/>. A tracker's identities share one.
/// </summary>
internal sealed class FrameGroups(ReceiverSet receivers)
{
    private const int MostFramesCompared = 12;

    private readonly LevelProfile one = new(),
        other = new();

    /// <summary>The frames of the identity that is being judged.</summary>
    public NumberedFrames Frames { get; private set; } = new();

    /// <inheritdoc cref="PlaceVerdict.Separation" path="/param[@name='apartDb']"/>
    public float ApartDb { get; private set; }

    public ReceiverSet Receivers => receivers;

    public FrameGroups Of(NumberedFrames frames, float apartDb)
    {
        Frames = frames;
        ApartDb = apartDb;
        return this;
    }

    /// <summary>
    /// Whether the groups are as far apart as a rule needs, at the receivers that heard so many frames of each.
    /// </summary>
    public bool AreApart(uint first, uint second, PatternRule rule, int leastFrames) =>
        Compare(first, second, leastFrames, rule.ComparesChannels).Separation(ApartDb, rule.AllowsForRate) >= rule.Separation;

    /// <summary>Whether some frames sound more like one group than like another.</summary>
    public bool AreNearer(uint frames, uint group, uint thanGroup) =>
        Compare(group, frames, 1) is { Receivers: > 0 } near && near.Size.Db < Compare(thanGroup, frames, 1).Size.Db;

    /// <summary>
    /// Of the second group, only the frames that were sent like its newest count. Those of the first must be on the same channel,
    /// and are of the same class of rate if it has enough of those.
    /// </summary>
    /// <param name="first">One group.</param>
    /// <param name="second">The other.</param>
    /// <param name="leastFrames">A receiver counts if it heard so many of each.</param>
    /// <param name="comparesChannels">Frames on channels that do not overlap are compared too.</param>
    public PlaceVerdict Compare(uint first, uint second, int leastFrames, bool comparesChannels = false)
    {
        if (first == 0 || second == 0)
        {
            return default;
        }
        var like = Frames[NewestOf(second)];
        var newest = Frames[NewestOf(first)];
        var channel = comparesChannels && WifiChannels.AreClear(like.Channel, newest.Channel) ? newest.Channel : like.Channel;
        var hasAlike = BitOperations.PopCount(SentAs(first, channel, like.Facts)) >= leastFrames;
        if (!hasAlike && Math.Min(like.Facts.RateTenths, newest.Facts.RateTenths) == 0)
        {
            return default;
        }
        Describe(SentAs(first, channel, hasAlike ? like.Facts : newest.Facts), leastFrames, one);
        Describe(SentAs(second, like.Channel, like.Facts), leastFrames, other);
        return PlaceComparer.Compare(one, other);
    }

    private uint SentAs(uint group, ushort channel, in FrameFacts like)
    {
        var alike = 0u;
        for (; group != 0; group &= group - 1)
        {
            var place = BitOperations.TrailingZeroCount(group);
            var facts = Frames[place].Facts;
            var isAlike = Frames[place].Channel == channel && facts.Class == like.Class && facts.Modulation == like.Modulation;
            alike |= isAlike ? Only(place) : 0;
        }
        return alike;
    }

    /// <summary>The frames are all of one class.</summary>
    private void Describe(uint group, int leastFrames, LevelProfile profile)
    {
        profile.Clear();
        Span<float> heard = stackalloc float[MostFramesCompared];
        for (var column = 0; column < Frames.Receivers.Length; column++)
        {
            var count = 0;
            for (var rest = group; rest != 0 && count < heard.Length; rest ^= Only(NewestOf(rest)))
            {
                heard[count] = Frames.Level(column, NewestOf(rest));
                count += float.IsNaN(heard[count]) ? 0 : 1;
            }
            if (count >= leastFrames)
            {
                profile.Add(receivers[Frames.Receivers[column]], Frames[NewestOf(group)].Facts.Class, heard[..count]);
            }
        }
    }
}
