using Doppel.Alerts;

namespace Doppel;

/// <summary>What an identity's memory says of one of its senders.</summary>
public enum SenderRole
{
    /// <summary>Both were there from the start.</summary>
    Unknown,

    /// <summary>It sent alone before the other began. For a displaced device, this is its home.</summary>
    Usual,

    /// <summary>It began later. For a displaced device, this is where it is now.</summary>
    Newcomer,
}

/// <summary>One of the two senders behind an alert.</summary>
public sealed class AlertSender
{
    internal AlertSender(SenderSummary sender)
    {
        Number = sender.Number;
        Role = sender.Role;
        LoudestAt = sender.LoudestAt;
        Targets = sender.Content.Targets.ToDictionary(target => target.Identity, target => target.Frames);
        Joined = sender.Content.Joined.ToDictionary(client => client.Identity, client => client.Time);
        Addresses = sender.Addresses;
    }

    /// <summary>1 or 2, as in <see cref="EvidenceFrame.Sender"/>.</summary>
    public int Number { get; }

    /// <summary>Whether it is the usual one.</summary>
    public SenderRole Role { get; }

    /// <summary>The receiver that hears it best, and so is likely the nearest.</summary>
    public string? LoudestAt { get; }

    /// <summary>For Wi-Fi: how many of its management frames went to each of up to 32 addresses.</summary>
    public IReadOnlyDictionary<string, int> Targets { get; }

    /// <summary>For Wi-Fi: the clients that it let in, and when it first did.</summary>
    public IReadOnlyDictionary<string, DateTimeOffset> Joined { get; }

    /// <summary>For the sender of a flood: how many addresses it has used.</summary>
    public int? Addresses { get; }
}
