namespace Doppel.Signals;

/// <summary>The ways in which a Wi-Fi network lets clients in, from the weakest to the strongest.</summary>
[Flags]
internal enum WifiSecurity : byte
{
    Unknown = 0,
    Open = 1,
    Owe = 2,
    Wpa = 4,
    Wpa2 = 8,
    Wpa3 = 16,
    Enterprise = 32,
}

/// <summary>Whether a network protects its management frames (802.11w).</summary>
internal enum ManagementProtection : byte
{
    Unknown,
    None,
    Optional,
    Required,
}

/// <summary>What a beacon or a probe response offers. A channel of zero is not known, or not announced.</summary>
/// <param name="Channel">The channel that it names as its own. A sniffer may hear it on a neighbouring one.</param>
/// <param name="Security">How clients are let in.</param>
/// <param name="Protection">Whether management frames are protected.</param>
/// <param name="SwitchChannel">The channel that it tells its clients to switch to.</param>
internal readonly record struct NetworkOffer(
    byte Channel,
    WifiSecurity Security,
    ManagementProtection Protection,
    byte SwitchChannel
)
{
    /// <summary>False unless that is known: its best way in is worse, or else its worst, or else its protection.</summary>
    public bool IsWeakerThan(in NetworkOffer other)
    {
        if (Security == WifiSecurity.Unknown || other.Security == WifiSecurity.Unknown)
        {
            return false;
        }
        return Security != other.Security
            ? Extremes(Security).CompareTo(Extremes(other.Security)) < 0
            : Protection != ManagementProtection.Unknown && Protection < other.Protection;
    }

    private static (int Best, int Worst) Extremes(WifiSecurity security) =>
        (int.Log2((int)security), int.TrailingZeroCount((int)security));
}

/// <summary>
/// What a Wi-Fi management frame says, beyond who sent it. It tells the story of an attack, and raises no alert. Anyone can send
/// these, so they are claims.
/// </summary>
/// <param name="Target">The address that it was sent to; null where that is withheld.</param>
/// <param name="Offer">What it offers. Of an action frame, only a switch of channel.</param>
/// <param name="Admits">It is an association response that lets its target in.</param>
internal sealed record FrameContent(string? Target, NetworkOffer Offer = default, bool Admits = false)
{
    public const string Broadcast = "ff:ff:ff:ff:ff:ff";
}
