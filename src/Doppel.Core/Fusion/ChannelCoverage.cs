using System.Numerics;
using Doppel.Signals;

namespace Doppel.Fusion;

/// <summary>A receiver, and the share of the time in which it heard frames on a channel.</summary>
internal sealed record Listener(string Receiver, double Share);

/// <summary>Who listens on one Wi-Fi channel, which of the user's devices are on it, and what to change.</summary>
internal sealed record CoveredChannel(string Channel, Listener[] Receivers, string[] Devices, string? Advice);

/// <summary>What <see cref="ListeningTimes"/> show of a site, from one pipeline or from all shards.</summary>
internal sealed class ChannelCoverage
{
    /// <summary>A receiver listens on a channel if it hears frames there for this share of the time.</summary>
    private const double LeastShare = 0.01;

    /// <summary>It hops if it spends less than this share of its time on any one channel.</summary>
    private const double ParkedShare = 0.8;

    /// <summary>A hopping receiver is judged after so many slots.</summary>
    private const int LeastSlots = 100;

    /// <summary>
    /// In step, it is on another's channel for the first share of its slots, and hears frames with others in the second share.
    /// </summary>
    private const double InStepShare = 0.7,
        SharingShare = 0.05;

    private const int ReceiversWanted = 4;

    private readonly Dictionary<string, Dictionary<(string Channel, long Period), (ulong Heard, ulong Shared)>> byReceiver = [];
    private readonly Dictionary<string, Dictionary<string, double>> shares;

    public ChannelCoverage(IEnumerable<ListeningPeriod> periods)
    {
        foreach (var (receiver, channel, period, heard, shared) in periods)
        {
            var own = byReceiver.GetValueOrDefault(receiver) ?? (byReceiver[receiver] = []);
            var before = own.GetValueOrDefault((channel, period));
            own[(channel, period)] = (before.Heard | heard, before.Shared | shared);
        }
        shares = byReceiver.Keys.ToDictionary(receiver => receiver, SharesOf);
    }

    /// <summary>Whether it listens only where no other receiver does, so that it cannot share frames.</summary>
    public bool IsAlone(string receiver) => shares.GetValueOrDefault(receiver) is { Count: > 0 } && !PeersOf(receiver).Any();

    /// <summary>Whether it hops, but is not on the same channels at the same moments as any other that hops there.</summary>
    public bool IsOutOfStep(string receiver)
    {
        var peers = PeersOf(receiver).Where(Hops).ToList();
        if (!Hops(receiver) || peers.Count == 0)
        {
            return false;
        }

        // A sensor whose clock is far off is in step by its own time, and shows only in the frames that it does not share.
        var own = byReceiver[receiver].Values;
        var isSharing = own.Sum(slots => BitOperations.PopCount(slots.Shared)) >= SharingShare * SlotsOf(receiver);
        return !isSharing || peers.TrueForAll(peer => Agreement(receiver, peer) < InStepShare);
    }

    /// <param name="devices">The user's devices, each with the channel that it was last heard on.</param>
    /// <param name="noun">What to call them, such as <c>of your devices</c>.</param>
    public CoveredChannel[] Channels(IEnumerable<(string Identity, string Channel)> devices, string noun)
    {
        var byChannel = devices.ToLookup(device => device.Channel, device => device.Identity);
        CoveredChannel Describe(string channel)
        {
            Listener[] listeners =
            [
                .. from each in shares
                where each.Value.ContainsKey(channel)
                orderby each.Key
                select new Listener(each.Key, Math.Round(each.Value[channel], 3)),
            ];
            string[] own = [.. byChannel[channel].Order(StringComparer.Ordinal)];
            var heardBy = listeners.Length switch
            {
                0 => "no receiver",
                1 => "one receiver",
                var count => $"{count} receivers",
            };
            var advice =
                $"Channel {channel} has {own.Length:N0} {noun} and {heardBy}. Have {ReceiversWanted} listen there, or hop over it in step.";
            return new CoveredChannel(
                channel,
                listeners,
                own,
                own.Length > 0 && listeners.Length < ReceiversWanted ? advice : null
            );
        }
        var all = shares.Values.SelectMany(own => own.Keys).Union(byChannel.Select(each => each.Key));
        return [.. all.OrderBy(WifiChannels.Number).ThenBy(channel => channel, StringComparer.Ordinal).Select(Describe)];
    }

    private int SlotsOf(string receiver) => byReceiver[receiver].Values.Sum(slots => BitOperations.PopCount(slots.Heard));

    private bool Hops(string receiver) =>
        shares.GetValueOrDefault(receiver) is { Count: > 1 } own
        && own.Values.Max() < ParkedShare * own.Values.Sum()
        && SlotsOf(receiver) >= LeastSlots;

    private IEnumerable<string> PeersOf(string receiver) =>
        shares.Keys.Where(other =>
            other != receiver && shares[other].Keys.Intersect(shares.GetValueOrDefault(receiver)?.Keys.AsEnumerable() ?? []).Any()
        );

    /// <summary>Of the slots in which both heard something, the share in which they heard it on one channel.</summary>
    private double Agreement(string receiver, string peer)
    {
        var busy = BusySlots(peer);
        var both = BusySlots(receiver).Sum(each => BitOperations.PopCount(each.Value & busy.GetValueOrDefault(each.Key)));
        var same = byReceiver[receiver]
            .Sum(each => BitOperations.PopCount(each.Value.Heard & byReceiver[peer].GetValueOrDefault(each.Key).Heard));
        return both == 0 ? 1 : (double)same / both;
    }

    private Dictionary<long, ulong> BusySlots(string receiver) =>
        byReceiver[receiver].AggregateBy(each => each.Key.Period, 0ul, (slots, each) => slots | each.Value.Heard).ToDictionary();

    /// <summary>Its time runs from its first slot to its last, less the periods in which it heard nothing at all.</summary>
    private Dictionary<string, double> SharesOf(string receiver)
    {
        var busy = BusySlots(receiver);
        var slots =
            (64 * busy.Count)
            - BitOperations.TrailingZeroCount(busy[busy.Keys.Min()])
            - BitOperations.LeadingZeroCount(busy[busy.Keys.Max()]);
        return byReceiver[receiver]
            .AggregateBy(
                each => each.Key.Channel,
                0.0,
                (share, each) => share + ((double)BitOperations.PopCount(each.Value.Heard) / slots)
            )
            .Where(each => each.Value >= LeastShare)
            .ToDictionary();
    }
}
