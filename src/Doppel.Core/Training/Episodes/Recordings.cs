using Doppel.Signals;

namespace Doppel.Training.Episodes;

/// <summary>Turns each identity's frames into a clip.</summary>
internal static class Recordings
{
    /// <summary>Leaves the higher numbers for the channels that rehearsals invent.</summary>
    private const int MostChannels = 200;

    /// <param name="recordings">Each one's frames, in time order.</param>
    /// <param name="receivers">The receivers to keep, in the order of the clips' columns.</param>
    public static Clip[] ToClips(IEnumerable<IReadOnlyList<KeptFrame>> recordings, IReadOnlyList<int> receivers)
    {
        var columns = receivers.Index().ToDictionary(each => each.Item, each => each.Index);
        var channels = new Dictionary<string, byte>();
        byte Number(string? channel)
        {
            if (channel is null)
            {
                return 0;
            }
            channels.TryAdd(channel, (byte)(1 + (channels.Count % MostChannels)));
            return channels[channel];
        }
        Clip ToClip(IReadOnlyList<KeptFrame> frames)
        {
            var clip = new Clip(frames.Count);
            clip.Reset(frames.Count, receivers.Count);
            clip.Levels.Fill(float.NaN);
            foreach (var (row, frame) in frames.Index())
            {
                var seconds = (frame.TimeNanos - frames[0].TimeNanos) / (double)UnixTime.Second;
                clip.Seconds[row] = row == 0 ? 0 : Math.Max(seconds, clip.Seconds[row - 1]);
                clip.Channels[row] = Number(frame.Channel);
                clip.Manners[row] = frame.Manner;
                var isMixed = Array.Exists(frame.Levels, level => level.Channel is not null);
                foreach (var level in frame.Levels.Where(level => columns.ContainsKey(level.Receiver)))
                {
                    clip[row][columns[level.Receiver]] = level.RssDbm;
                    clip.Tunings(row)[columns[level.Receiver]] = isMixed ? Number(level.Channel ?? frame.Channel) : default;
                }
            }
            clip.Keep(clip.IsHeard);
            return clip;
        }
        return [.. recordings.Select(ToClip)];
    }
}
