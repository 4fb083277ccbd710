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
    }

    /// <summary>1 or 2, as in <see cref="EvidenceFrame.Sender"/>.</summary>
    public int Number { get; }

    /// <summary>Whether it is the usual one.</summary>
    public SenderRole Role { get; }

    /// <summary>The receiver that hears it best, and so is likely the nearest.</summary>
    public string? LoudestAt { get; }
}
