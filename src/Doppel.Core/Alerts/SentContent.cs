using Doppel.Signals;

namespace Doppel.Alerts;

/// <summary>How many of a sender's management frames went to one address.</summary>
internal sealed record Target(string Identity, int Frames);

/// <summary>A client that a sender let in, and when it first did.</summary>
internal sealed record JoinedClient(string Identity, DateTimeOffset Time);

/// <summary>How many of a sender's frames made one offer, under one name.</summary>
internal sealed record OfferCount(string? Network, NetworkOffer Offer, int Frames);

/// <summary>What a sender's Wi-Fi management frames said. Each list is bounded.</summary>
/// <param name="Targets">The most frames first.</param>
/// <param name="Joined">The earliest first.</param>
/// <param name="Offers">The most frames first.</param>
internal sealed record SentContent(Target[] Targets, JoinedClient[] Joined, OfferCount[] Offers)
{
    public const int MostListed = 32;

    public static SentContent None { get; } = new([], [], []);

    public SentContent Plus(SentContent other)
    {
        static int Sum(IEnumerable<int> frames) => (int)Math.Min(int.MaxValue, frames.Sum(count => (long)count));
        var targets =
            from target in Targets.Concat(other.Targets)
            group target.Frames by target.Identity into same
            select new Target(same.Key, Sum(same));
        var offers =
            from count in Offers.Concat(other.Offers)
            group count.Frames by (count.Network, count.Offer) into same
            select new OfferCount(same.Key.Network, same.Key.Offer, Sum(same));
        return new(
            [.. targets.OrderByDescending(target => target.Frames).Take(MostListed)],
            [
                .. Joined
                    .Concat(other.Joined)
                    .OrderBy(client => client.Time)
                    .DistinctBy(client => client.Identity)
                    .Take(MostListed),
            ],
            [.. offers.OrderByDescending(count => count.Frames).Take(MostListed)]
        );
    }
}
